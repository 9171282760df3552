// Addresses are relative, so the desk also works under a proxy's path.

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function get(path, parameters = {}, timeoutMs = 60_000) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null));
  let response, body;
  try {
    response = await fetch(`api/v1/${path}?${query}`, { signal: AbortSignal.timeout(timeoutMs) });
    body = await response.json();
  } catch {
    throw new ApiError("The service does not answer", response?.status);
  }
  if (!response.ok) throw new ApiError(body.error, response.status);
  return body;
}

/** Gives a function that starts a turn, and tells later whether that turn is still the newest. */
export function turns() {
  let newest = 0;
  return () => {
    const mine = ++newest;
    return () => mine === newest;
  };
}

/** For requests whose failure the warning bar reports anyway, at the next poll. */
export function ignoreOutage(error) {
  if (!(error instanceof ApiError)) throw error;
}
