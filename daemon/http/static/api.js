// Asking the daemon. Addresses are relative, so the page works under a proxy's prefix too.

const TOKEN_KEY = "tidegraph-token";

/** The daemon's own answer to a request that it would not serve. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY),
  set: (value) => sessionStorage.setItem(TOKEN_KEY, value),
  forget: () => sessionStorage.removeItem(TOKEN_KEY),
};

export async function get(path, seconds = 120) {
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  const signal = AbortSignal.timeout(1000 * seconds);
  const response = await fetch(path, { headers, signal, cache: "no-store" });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw error ? new Refusal(response.status, error) : new Error(`HTTP ${response.status}`);
}

export const getJson = async (path, seconds) => (await get(path, seconds)).json();

/** The first lines of an answer that may have millions. The rest is not downloaded. */
export async function getFirstLines(path, most) {
  const reader = (await get(path)).body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  while (text.split("\n", most + 1).length <= most) {
    const { done, value } = await reader.read();
    if (done) break;
    text += value;
  }
  reader.cancel();
  return text
    .split("\n", most)
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

/** The id goes in the query, since a browser would take "." and ".." out of a path. */
export const vertexPath = (id, under = "v1") => `${under}/vertices/?${new URLSearchParams({ id })}`;

export const analyticPath = (name) => `v1/analytics/${encodeURIComponent(name)}`;
