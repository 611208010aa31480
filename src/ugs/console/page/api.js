// Requests to the ugs that serves the page, with the token from its address.

export const HEADERS = { Authorization: `Bearer ${location.hash.slice(1)}` };

/**
 * Rejects with words for the operator.
 * @param {'GET' | 'POST'} method
 * @param {string} route
 * @param {unknown} [body] A file goes as it is, and anything else as JSON.
 * @param {number} [patience_ms]
 */
export async function request(method, route, body, patience_ms) {
  const options = {
    method,
    headers: HEADERS,
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: patience_ms ? AbortSignal.timeout(patience_ms) : null,
  };
  const response = await fetch(`api/${route}`, options).catch(() => {
    throw new Error('the ground station does not answer');
  });
  if (!response.ok) throw new Error((await response.json().catch(() => ({ error: response.statusText }))).error);
  return response;
}

/** @param {unknown} failure */
export function cause(failure) {
  return failure instanceof Error ? failure.message : `${failure}`;
}
