import type { Handler } from '../handlers.ts'
import type { Rule } from './rule.ts'

export const restServer: Rule = ({ side, name, carrier }, node, all, report) => {
  const refuse = (problem: string, hint: string): void =>
    report.error('bad-setting', `${side} "${name}" ${problem}`, node.at, hint)
  const { standalone, host, port, userName, password } = carrier.parameters
  const serves = (other: Handler): boolean =>
    other.carrier.label === 'RESTSERVER' && other.carrier.parameters.standalone === true
  if (side === 'output') {
    if (standalone || host || port) refuse('cannot have standalone, host or port', 'set them on the input')
  } else if (standalone) {
    if (!host || !port)
      refuse('is standalone, so it needs a host and a port', 'add "host": "127.0.0.1" and "port": 8080')
  } else if (host || port || !all.some(serves)) {
    refuse(
      host || port ? 'has a host or a port, but is not standalone' : 'has no server',
      'set "standalone": true, with a host and a port',
    )
  }
  if (Boolean(userName) !== Boolean(password)) {
    report.warning(
      'no-authentication',
      `${side} "${name}" is open to all`,
      node.at,
      'authentication needs both userName and password',
    )
  }
}
