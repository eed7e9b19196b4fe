import { isIPv6 } from 'node:net'
import { checkAuthentication } from '../check-authentication.ts'
import type { CarrierDeclaration, CarrierUse, Rule } from '../declaration.ts'

const check: Rule = (handler, node, all, report) => {
  const { host, port, wss, certificateFile } = handler.carrier.parameters
  if (!isIPv6(String(host)) && !(/^[\w.-]+$/.test(String(host)) && URL.canParse(`ws://${host}`))) {
    const hint = 'leave out the scheme, the port and the path'
    report.error('bad-setting', '"host" is not a name or an address', node.get('host').at, hint)
  }
  checkAuthentication(node, report, ['bearer'])
  if (certificateFile !== undefined && !wss)
    report.error(
      'bad-setting',
      '"certificateFile" has no effect without TLS',
      node.get('certificateFile').at,
      'add "wss": true',
    )
  const listensThere = ({ carrier: { parameters } }: CarrierUse): boolean =>
    !parameters.wsClient && parameters.host === host && parameters.port === port
  const first = all.find(listensThere)
  if (first && first !== handler && listensThere(handler)) {
    const problem = `${first.side} "${first.name}" and ${handler.side} "${handler.name}" both listen on port ${port}`
    report.error('bad-setting', problem, node.get('port').at, 'give each server a port of its own')
  }
}

export const WEBSOCKET: CarrierDeclaration = {
  load: async () => (await import('./websocket.ts')).websocket,
  check,
  // A client has no shadow, since what it is sent may be gone for the replica that should have had it.
  traits: ({ wsClient }) => (wsClient ? {} : { listens: true, shadow: () => ({}) }),
}
