// The floor: the least that a Worker can do to answer from D1. No credential, one query by primary key.

export default {
  /** @type {(request: Request, env: {DB: import("@cloudflare/workers-types/index.ts").D1Database}) => Promise<Response>} */
  async fetch(request, env) {
    const id = Number(request.url.slice(request.url.lastIndexOf("/") + 1));
    const query = env.DB.prepare("SELECT id, username, name, email FROM users WHERE id = ?");
    return Response.json(await query.bind(id).first());
  },
};
