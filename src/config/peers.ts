import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { type Handler, textIn } from './handlers.ts'

/** In synchronous mode, an input and an output must name each other. */
export function checkPeers(handler: Handler, otherSide: readonly Handler[], report: Report): void {
  const { node, name, side, peer, timeoutMs, carrier } = handler
  const refuse = (member: string, problem: string, hint: string): void =>
    report.error('bad-peer', `${side} "${name}" ${problem}`, node.get(member).at, hint)

  if (node.get('requestorMode').value === true || node.get('requestorPeer').present) {
    refuse(
      'requestorMode',
      'is in requestor mode, which is not supported',
      'send the request and take the reply through Kafka topics',
    )
  }
  if (node.get('synchronousMode').value !== true) {
    if (textIn(node.get('synchronousPeer')) || timeoutMs > 0) {
      refuse(
        'synchronousPeer',
        'has a peer or a timeout, but is not in synchronous mode',
        'set "synchronousMode": true',
      )
    } else if (carrier.label === 'RESTSERVER') {
      refuse(
        'synchronousMode',
        'must be in synchronous mode',
        'set "synchronousMode": true, and name its synchronousPeer',
      )
    }
    return
  }

  const other = otherSide.find((candidate) => candidate.name === peer)
  if (!other) {
    const names = otherSide.map((candidate) => candidate.name)
    refuse(
      'synchronousPeer',
      peer ? `has the unknown peer "${peer}"` : 'names no synchronousPeer',
      suggest(peer ?? '', names),
    )
  } else if (other.peer !== name) {
    refuse(
      'synchronousPeer',
      `names "${peer}", which does not name it`,
      `put "${peer}" in synchronous mode, with the peer "${name}"`,
    )
  } else if (side === 'input' && timeoutMs > 0 && other.timeoutMs > 0 && timeoutMs !== other.timeoutMs) {
    refuse('synchronousTimeout', `and its peer have the timeouts ${timeoutMs} and ${other.timeoutMs}`, 'give only one')
  } else if (carrier.label === 'RESTSERVER' && other.carrier.label !== 'RESTSERVER') {
    refuse('synchronousPeer', `has a peer on ${other.carrier.label}`, 'both peers must use RESTSERVER')
  }
}
