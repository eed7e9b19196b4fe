import { traitsOf } from '../carriers/carriers.ts'
import { PEER_MODES } from '../carriers/declaration.ts'
import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { type Handler, textIn } from './handlers.ts'

/** Peers are an input and an output that name each other in the same mode. */
export function checkPeers(handler: Handler, otherSide: readonly Handler[], report: Report): void {
  const { node, name, side, mode, peer, timeoutMs, carrier } = handler
  const refuse = (member: string, problem: string, hint: string): void =>
    report.error('bad-peer', `${side} "${name}" ${problem}`, node.get(member).at, hint)

  const needed = traitsOf(handler).peerMode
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
