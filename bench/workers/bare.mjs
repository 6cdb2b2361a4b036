// Bare JavaScript that does what Roster must: the very SQL that Roster sent, a log line and four headers.
// It checks no credential and builds no view, so the gap between the two is Roster's own.

/**
 * @typedef {{sql: string, params: unknown[]}} Statement
 * @typedef {Record<string, {subject: string | number, statements: Statement[]}>} Recordings
 */

export default {
  /**
   * `/NAME/SUBJECT` sends the recording of that name, about another user.
   * @type {(request: Request, env: {DB: import("@cloudflare/workers-types/index.ts").D1Database, RECORDINGS: Recordings}) => Promise<Response>}
   */
  async fetch(request, env) {
    const [started, path] = [Date.now(), new URL(request.url).pathname];
    const [, name, asked] = path.split("/");
    const { subject, statements } = env.RECORDINGS[name];
    const other = typeof subject === "number" ? Number(asked) : asked;
    const bind = (/** @type {Statement} */ { sql, params }) =>
      env.DB.prepare(sql).bind(...params.map((value) => (value === subject ? other : value)));
    const answers = await env.DB.batch(statements.map(bind));
    const id = crypto.randomUUID();
    const line = { level: "info", request_id: id, method: request.method, path, status: 200 };
    console.log(JSON.stringify({ ...line, duration_ms: Date.now() - started }));
    const headers = {
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
      "x-frame-options": "SAMEORIGIN",
      "x-request-id": id,
    };
    return new Response(JSON.stringify(answers.map(({ results }) => results)), { headers });
  },
};
