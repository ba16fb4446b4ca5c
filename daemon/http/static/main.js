// Polls the daemon while the page is visible, and hands what it says to each panel.

import { showAnalytics } from "./analytics.js";
import { get, getJson } from "./api.js";
import { onToken, showConnected, showFailure } from "./connection.js";
import { showConnectors } from "./connectors.js";
import { showCost } from "./cost.js";
import { byId } from "./dom.js";
import { showExpiry } from "./expiry.js";
import { showExplorer } from "./explorer.js";
import { showHistogram } from "./histogram.js";
import { showPartitions } from "./partitions.js";
import { forgetRates, readRates } from "./rates.js";
import { showSearch } from "./search.js";
import { showTiles } from "./tiles.js";
import { showTree } from "./tree.js";

const POLL_MILLISECONDS = 500;
const PATIENCE_SECONDS = 8;
const PANELS = [
  showTiles,
  showExpiry,
  showTree,
  showCost,
  showSearch,
  showAnalytics,
  showExplorer,
  showHistogram,
  showConnectors,
  showPartitions,
];

let timer = null;
let polling = false;
let outages = 0;
let latest = null;

async function read() {
  const status = await getJson("v1/status", PATIENCE_SECONDS);
  const rate = readRates(await (await get("metrics", PATIENCE_SECONDS)).text());
  // After an outage, the same epoch may be that of another graph.
  return { status, rate, now: Date.now() / 1000, version: `${outages}/${status.epoch}` };
}

async function poll() {
  clearTimeout(timer);
  if (polling || document.hidden) return;
  polling = true;
  try {
    latest = await read();
    showConnected(latest.status);
  } catch (error) {
    latest = null;
    outages += 1;
    forgetRates();
    showFailure(error);
  }
  polling = false;
  if (document.body.dataset.state !== "locked") timer = setTimeout(poll, POLL_MILLISECONDS);
  draw();
}

function draw() {
  if (latest) for (const show of PANELS) show(latest);
}

for (const id of ["tree-name", "histogram-name"]) byId(id).addEventListener("change", draw);
document.addEventListener("visibilitychange", poll);
onToken(poll);
poll();
