// What the carriers' sections of the short config have in common.
import type { DocumentNode, Draft } from '../text/document.ts'
import { parseDuration } from '../text/times.ts'
import type { PeerMode, Side } from './declaration.ts'

export interface ShortContext {
  readonly side: Side
  /** Of the handler's format. */
  readonly mediaType: string
  /** True if a record holds a list of events. */
  readonly splits: boolean
  /** A file's name, as it is meant from the config's folder. */
  path(name: DocumentNode): DocumentNode
  /** The problem follows the member's name. */
  refuse(member: DocumentNode, problem: string, hint: string): void
}

export interface ShortCarrier {
  readonly label: string
  readonly parameters: Draft
  /** The parameters that only a service has, which the carrier's own schema does not know. */
  readonly ofService?: Draft
  /** Its own key and trust stores, as `javaProperties` would name them. */
  readonly tls?: Record<string, string>
  /** Set if it needs a peer on the same carrier, which the config does not spell out. That takes these events, or all. */
  readonly peer?: { readonly mode: PeerMode; readonly events?: DocumentNode | undefined } | undefined
}

/** A section of the config. A service is an output that gives replies. */
export type Role = Side | 'service'

export type ShortForm = (section: DocumentNode, context: ShortContext) => ShortCarrier

export const millisIn = (duration: DocumentNode): DocumentNode =>
  duration.derive(parseDuration(String(duration.value ?? '')))

/** A single value counts as a list of one. */
export const listIn = (node: DocumentNode): DocumentNode => (node.present ? node.derive(node.items()) : node)

type Credentials = Record<'bearer' | 'userName' | 'password', DocumentNode>

export function credentialsIn(section: DocumentNode, { refuse }: ShortContext): Credentials {
  const [bearer, basic] = [section.get('bearer'), section.get('basic')]
  if (bearer.present && basic.present) refuse(bearer, 'cannot go with "basic"', 'give only one')
  return { bearer, userName: basic.get('user'), password: basic.get('password') }
}

export function tlsProperties(tls: DocumentNode, { path }: Pick<ShortContext, 'path'>): Record<string, string> {
  const given = {
    trustStore: path(tls.get('ca')),
    trustStorePassword: tls.get('caPassword'),
    keyStore: path(tls.get('cert')),
    keyStoreKey: path(tls.get('key')),
    keyStorePassword: tls.get('password'),
  }
  return Object.fromEntries(
    Object.entries(given).flatMap(([name, { present, value }]) =>
      present ? [[`javax.net.ssl.${name}`, `${value}`]] : [],
    ),
  )
}

export const byName = (node: DocumentNode): Record<string, DocumentNode> =>
  Object.fromEntries(node.members().map((member) => [member.name, member]))
