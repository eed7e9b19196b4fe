import { checkAuthentication } from '../guards.ts'
import type { Handler } from '../handlers.ts'
import type { Rule } from './rule.ts'

export const restServer: Rule = (handler, node, all, report) => {
  const { side, name, carrier, peer } = handler
  const refuse = (problem: string, hint: string): void =>
    report.error('bad-setting', `${side} "${name}" ${problem}`, node.at, hint)
  const { standalone, host, port, userName, https, certificateFile } = carrier.parameters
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
  checkAuthentication(node, report)
  const input = all.find((other) => other.side === 'input' && other.name === peer)?.carrier.parameters
  if (side === 'output' && userName !== undefined && input?.userName === undefined)
    refuse('has a login, which guards nothing there', 'set "userName" and "password" on the input')
  const isTlsAskedFor = https === true || certificateFile !== undefined
  const plain = (standalone ? [handler] : all).find((other) => serves(other) && !other.carrier.parameters.https)
  if (isTlsAskedFor && plain)
    refuse('asks for TLS, and would be served without', `set "https": true on input "${plain.name}"`)
}
