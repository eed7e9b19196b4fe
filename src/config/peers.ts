import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { type Handler, PEER_MODES, type PeerMode, textIn } from './handlers.ts'

/** The carriers whose input and output work only as a pair. */
const PAIRED = new Map<string, PeerMode>([
  ['RESTSERVER', 'synchronous'],
  ['RESTREQUESTOR', 'requestor'],
  ['EVENT_REQUESTOR', 'requestor'],
])

/** A GRPC output may stand alone, but its input has nothing to read but the replies. */
export function requiredMode({ carrier, side }: Handler): PeerMode | undefined {
  return carrier.label === 'GRPC' && side === 'input' ? 'requestor' : PAIRED.get(carrier.label)
}

/** Peers are an input and an output that name each other in the same mode. */
export function checkPeers(handler: Handler, otherSide: readonly Handler[], report: Report): void {
  const { node, name, side, mode, peer, timeoutMs, carrier } = handler
  const refuse = (member: string, problem: string, hint: string): void =>
    report.error('bad-peer', `${side} "${name}" ${problem}`, node.get(member).at, hint)

  const needed = requiredMode(handler)
  for (const unused of PEER_MODES.filter((candidate) => candidate !== mode)) {
    const hint = `set "${unused}Mode": true, and name its ${unused}Peer`
    if (node.get(`${unused}Mode`).value === true) {
      refuse(`${unused}Mode`, 'is in two modes', 'give each mode a pair of handlers of its own')
    } else if (textIn(node.get(`${unused}Peer`)) || Number(node.get(`${unused}Timeout`).value) > 0) {
      refuse(`${unused}Peer`, `has a peer or a timeout, but is not in ${unused} mode`, hint)
    } else if (unused === needed) {
      refuse(`${unused}Mode`, `must be in ${unused} mode`, hint)
    }
  }
  if (!mode) return

  const other = otherSide.find((candidate) => candidate.name === peer)
  if (!other) {
    const names = otherSide.map((candidate) => candidate.name)
    refuse(`${mode}Peer`, peer ? `has the unknown peer "${peer}"` : `names no ${mode}Peer`, suggest(peer ?? '', names))
  } else if (other.peer !== name || other.mode !== mode) {
    refuse(
      `${mode}Peer`,
      `names "${peer}", which does not name it`,
      `put "${peer}" in ${mode} mode, with the peer "${name}"`,
    )
  } else if (side === 'input' && timeoutMs > 0 && other.timeoutMs > 0 && timeoutMs !== other.timeoutMs) {
    refuse(`${mode}Timeout`, `and its peer have the timeouts ${timeoutMs} and ${other.timeoutMs}`, 'give only one')
  } else if (needed && other.carrier.label !== carrier.label) {
    refuse(`${mode}Peer`, `has a peer on ${other.carrier.label}`, `both peers must use ${carrier.label}`)
  }
}
