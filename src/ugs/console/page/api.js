// Sends requests to the ugs process that serves the page, with the token from the page's address.

export const HEADERS = { Authorization: `Bearer ${location.hash.slice(1)}` };

/**
 * Rejects with words for the operator.
 * @param {'GET' | 'POST'} method
 * @param {string} route
 * @param {unknown} [body] A file goes as it is, and anything else as JSON.
 * @param {number} [timeout_ms]
 */
export async function request(method, route, body, timeout_ms) {
  const options = {
    method,
    headers: HEADERS,
    body: body instanceof Blob ? body : JSON.stringify(body),
    signal: timeout_ms ? AbortSignal.timeout(timeout_ms) : null,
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
