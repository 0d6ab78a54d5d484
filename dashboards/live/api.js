// Talks to the run that served the page, and to nothing else.

const RETRY_MS = 1500;
const SILENCE_MS = 10000;

export function rememberToken(token) {
  sessionStorage.setItem("token", token);
}

/** Takes `#token=...` out of the address, where a screenshot or a bookmark would keep it. */
export function takeTokenFromAddress() {
  const given = location.hash.match(/^#token=(.+)/)?.[1];
  if (!given) return false;
  try {
    rememberToken(decodeURIComponent(given));
  } catch {
    rememberToken(given); // it has a bare %
  }
  history.replaceState(null, "", location.pathname);
  return true;
}

function request(path, options = {}) {
  const token = sessionStorage.getItem("token");
  // A header is bytes, one to a character.
  const bytes = token && String.fromCharCode(...new TextEncoder().encode(token));
  return fetch(path, { ...options, headers: bytes ? { Authorization: `Bearer ${bytes}` } : {} });
}

async function answerTo(pending) {
  const response = await pending;
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export const getNode = (address) => answerTo(request(`internal/nodes/${address}`));
export const getLink = ([a, b]) => answerTo(request(`internal/links/${a}/${b}`));
export const getPacket = (number) => answerTo(request(`internal/packets/${encodeURIComponent(number)}`));
export const post = (route, body = {}) =>
  answerTo(request(`api/v1/${route}`, { method: "POST", body: JSON.stringify(body) }));

/** The feed's news, with whatever arrived together merged, so that a slow page skips ahead. */
async function* news(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop();
    if (lines.length) yield Object.assign({}, ...lines.map((line) => JSON.parse(line)));
  }
}

/** Follows the run to its end. `onTrouble` gets "lost" or "locked"; a lost run is tried again. */
export async function follow(onNews, onTrouble) {
  for (let ended = false, silence; ; ) {
    try {
      const response = await request("internal/feed");
      if (response.status === 401) return onTrouble("locked");
      for await (const parts of response.ok ? news(response) : []) {
        clearTimeout(silence);
        ended = "summary" in parts;
        if (!ended) silence = setTimeout(onTrouble, SILENCE_MS, "lost");
        queueMicrotask(() => onNews(parts)); // so that a fault in it is not taken for lost contact
      }
    } catch {
      // The connection failed or broke, which is reported below.
    }
    clearTimeout(silence);
    if (ended) return;
    onTrouble("lost");
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}
