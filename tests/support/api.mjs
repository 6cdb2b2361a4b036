// Plain calls to /api/v4, for setting a scene and reading the outcome.

export const PASSWORD = "plover-quartz-71-lantern";

export class Refusal extends Error {
  constructor(request, status, text) {
    super(`${request}: ${status} ${text}`);
    this.status = status;
  }
}

/** Each method returns the parsed body of a 2xx answer, and throws a Refusal for any other. */
export function apiOf(server, token = server.rootToken) {
  async function call(method, path, body) {
    const isJson = body !== undefined && !(body instanceof FormData);
    const response = await fetch(`${server.url}/api/v4${path}`, {
      method,
      headers: { "PRIVATE-TOKEN": token, ...(isJson && { "Content-Type": "application/json" }) },
      body: isJson ? JSON.stringify(body) : body,
      signal: AbortSignal.timeout(60_000),
    });
    const text = await response.text();
    if (!response.ok) throw new Refusal(`${method} ${path}`, response.status, text);
    return text === "" ? undefined : JSON.parse(text);
  }
  return {
    get: (path) => call("GET", path),
    post: (path, body) => call("POST", path, body),
    put: (path, body) => call("PUT", path, body),
    delete: (path) => call("DELETE", path),
  };
}

/** The body that creates a confirmed user. */
export function newUser(username, fields) {
  return {
    username,
    name: username,
    email: `${username}@example.com`,
    password: PASSWORD,
    skip_confirmation: true,
    ...fields,
  };
}
