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

export const analyticPath = (name) => `v1/analytics/${encodeURIComponent(name)}`;
