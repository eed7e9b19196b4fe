import type { FastifyReply } from 'fastify'

/**
 * Fastify hangs up on a body that it refuses, and a client that is still writing then gets a broken pipe in place of
 * the answer. This keeps the connection, so that Node discards the rest, for no longer than the server's `requestTimeout`.
 */
export function letClientFinish(reply: FastifyReply): void {
  reply.removeHeader('connection')
}
