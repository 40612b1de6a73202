// Calls the service. The token goes in a header and never in a cookie, which other ports of the host would get too.

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export async function call(path, options = {}) {
  const token = localStorage.getItem("token");
  let response;
  try {
    response = await fetch(path, { ...options, headers: token ? { Authorization: `Bearer ${token}` } : {} });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Error("The service does not answer. Is it running?");
  }
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("token-needed"));
  const { detail } = await response.json().catch(() => ({}));
  throw new Refusal(response.status, detail ?? `The service answered with status ${response.status}.`);
}

export const getJson = async (path, options) => (await call(path, options)).json();
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// EventSource cannot send a header, so this reads the stream itself.
export async function* runStates(id, signal) {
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

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(element("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export async function download(path) {
  const response = await call(path);
  saveFile(decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]), await response.blob());
}
