// Calls the service. The token goes in a header and never in a cookie, which other ports of the host would get too.

class Refusal extends Error {
  constructor(status, { detail = `The service answered with status ${status}.`, options = [], questions = [] }) {
    super(detail);
    this.status = status;
    this.options = options;
    this.questions = questions;
  }
}

/** @param {string} path @param {RequestInit & { json?: object }} [options] */
export async function call(path, { json, ...options } = {}) {
  const token = localStorage.getItem("token"), headers = token ? { Authorization: `Bearer ${token}` } : {};
  if (json) [headers["Content-Type"], options.body] = ["application/json", JSON.stringify(json)];
  let response;
  try {
    response = await fetch(path, { ...options, headers });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The service does not answer. Is it running?");
  }
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("token-needed"));
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}

export const getJson = async (path, options) => (await call(path, options)).json();
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// EventSource cannot send a header, so this reads the stream itself.
async function* runStates(id, signal) {
  const response = await call(`/api/runs/${id}/events`, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let rest = "", chunk; !(chunk = await reader.read()).done; ) {
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop();
      for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

export async function latestState(id, signal) {
  for await (const run of runStates(id, signal)) return run;
  throw new Error("The service is shutting down.");
}

// Calls `show` with each state until the run is over, through any loss of the connection.
export async function follow(id, signal, show, onLoss) {
  for (let isKnown = false; !signal.aborted; await pause(1000)) {
    try {
      for await (const run of runStates(id, signal)) {
        isKnown = true;
        show(run);
        if (run.ended !== null) return;
      }
    } catch (error) {
      if (!isKnown || signal.aborted || (error instanceof Refusal && error.status < 500)) throw error;
    }
    if (isKnown) onLoss("The connection is lost. The run is safe, and this page keeps trying.");
  }
}

export const changeRun = (id, json) => getJson(`/api/runs/${id}`, { method: "PATCH", json });

// One that is gone already is no fault. One that has been kept is refused.
export const dropRun = (id, further = false) => call(`/api/runs/${id}/drop?further=${further}`, { method: "POST" }).then(() => true, async (error) => {
  if (error.status === 404) return true;
  if (error.status !== 409 || further || !(await getJson(`/api/runs/${id}`)).draft) throw error;
  return confirm(`${error.message}. Drop all?`) && dropRun(id, true);
});

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function download(path) {
  const response = await call(path);
  saveFile(decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]), await response.blob());
}
