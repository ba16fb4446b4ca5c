// How the page stands with the daemon: live, paused, starting, lost, or waiting for a token.

import { Refusal, token } from "./api.js";
import { byId, fill, html } from "./dom.js";

const TONES = { live: "good", paused: "warn", starting: "warn", locked: "warn" };
const main = document.querySelector("main");
let lastHeard = null;

function show(state, headline, detail) {
  const tone = TONES[state] ?? "bad";
  document.body.dataset.state = state;
  document.title = state === "live" ? "Tidegraph" : `Tidegraph: ${state}`;
  byId("state").className = `pill ${tone}`;
  fill(byId("state"), state);
  fill(
    byId("notices"),
    headline && html("p", { class: `notice ${tone}` }, html("strong", {}, headline), " ", detail),
  );
  byId("sign-in").hidden = state !== "locked";
}

export function showConnected({ paused }) {
  lastHeard = new Date();
  main.hidden = false;
  if (paused) show("paused", "Ingest is paused:", paused);
  else show("live");
}

export function showFailure(error) {
  if (!(error instanceof Refusal)) {
    const age = lastHeard ? `These figures are from ${lastHeard.toLocaleTimeString()}. ` : "";
    show("disconnected", "The daemon does not answer.", `${age}The page keeps trying.`);
  } else if (error.status === 503) {
    show("starting", "The daemon is starting.", "It is recovering its state or compiling kernels.");
  } else if (error.status === 401) {
    fill(byId("token-error"), token.get() && "That token is wrong.");
    token.forget();
    main.hidden = true;
    show("locked");
    byId("token").focus();
  } else {
    show("refused", "The daemon refuses this page:", error.message);
  }
}

export function onToken(connect) {
  byId("sign-in").addEventListener("submit", (event) => {
    event.preventDefault();
    token.set(byId("token").value.trim());
    byId("token").value = "";
    connect();
  });
}
