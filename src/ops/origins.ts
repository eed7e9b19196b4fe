// A browser lets any page post a form or open a WebSocket to any server that its user can reach, and names the page.
import type { IncomingMessage } from 'node:http'
import { isIP } from 'node:net'

export const isListed = (origin: string, listed: readonly string[]): boolean =>
  listed.includes(origin) || listed.includes('*')

/** True if the request is from a page of another site, which is not listed. */
export function isFromForeignPage({ headers, socket }: IncomingMessage, listed: readonly string[]): boolean {
  const { origin } = headers
  if (origin === undefined || isListed(origin, listed)) return false
  if (!URL.canParse(origin)) return true
  const { host, hostname, protocol } = new URL(origin)
  // Some clients that are not browsers name the server itself, and may spell out its default port.
  const target = `${protocol}//${headers.host}`
  if (!URL.canParse(target) || new URL(target).host !== host) return true
  // Any site can point its own name at the loopback address, and then looks like the server itself.
  const onLoopback = /^(?:::1$|(?:::ffff:)?127\.)/.test(socket.localAddress ?? '')
  return onLoopback && hostname !== 'localhost' && !isIP(hostname.replace(/^\[|\]$/g, ''))
}
