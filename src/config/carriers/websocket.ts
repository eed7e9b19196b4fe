import { isIPv6 } from 'node:net'
import { checkAuthentication } from '../guards.ts'
import type { Handler } from '../handlers.ts'
import type { Rule } from './rule.ts'

export const websocket: Rule = (handler, node, all, report) => {
  const { host, port, wss, certificateFile } = handler.carrier.parameters
  if (!isIPv6(String(host)) && !(/^[\w.-]+$/.test(String(host)) && URL.canParse(`ws://${host}`))) {
    const hint = 'leave out the scheme, the port and the path'
    report.error('bad-setting', '"host" is not a name or an address', node.get('host').at, hint)
  }
  checkAuthentication(node, report)
  if (certificateFile !== undefined && !wss)
    report.error(
      'bad-setting',
      '"certificateFile" has no effect without TLS',
      node.get('certificateFile').at,
      'add "wss": true',
    )
  const listensThere = ({ carrier: { label, parameters } }: Handler): boolean =>
    label === 'WEBSOCKET' && !parameters.wsClient && parameters.host === host && parameters.port === port
  const first = all.find(listensThere)
  if (first && first !== handler && listensThere(handler)) {
    const problem = `${first.side} "${first.name}" and ${handler.side} "${handler.name}" both listen on port ${port}`
    report.error('bad-setting', problem, node.get('port').at, 'give each server a port of its own')
  }
}
