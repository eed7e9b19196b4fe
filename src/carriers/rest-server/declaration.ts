import { checkAuthentication } from '../check-authentication.ts'
import type { CarrierDeclaration, CarrierUse, Rule } from '../declaration.ts'
import { pathIn } from './directory.ts'

const check: Rule = (handler, node, all, report) => {
  const { side, name, carrier, peer } = handler
  const refuse = (problem: string, hint: string): void =>
    report.error('bad-setting', `${side} "${name}" ${problem}`, node.at, hint)
  const { standalone, host, port, userName, https, certificateFile } = carrier.parameters
  const serves = (other: CarrierUse): boolean => other.carrier.parameters.standalone === true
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
  checkAuthentication(node, report, side === 'input' ? ['bearer', 'hmac'] : [])
  if (carrier.parameters.path !== undefined) checkPath(handler, node, all, report)
  const input = all.find((other) => other.side === 'input' && other.name === peer)?.carrier.parameters
  if (side === 'output' && userName !== undefined && input?.userName === undefined)
    refuse('has a login, which guards nothing there', 'set "userName" and "password" on the input')
  const isTlsAskedFor = https === true || certificateFile !== undefined
  const plain = (standalone ? [handler] : all).find((other) => serves(other) && !other.carrier.parameters.https)
  if (isTlsAskedFor && plain)
    refuse('asks for TLS, and would be served without', `set "https": true on input "${plain.name}"`)
}

const checkPath: Rule = (handler, node, all, report) => {
  const refuse = (member: string, problem: string, hint: string): void =>
    report.error('bad-setting', `${handler.side} "${handler.name}" ${problem}`, node.get(member).at, hint)
  const { port, host, path, certificateFile } = handler.carrier.parameters
  if (!port) refuse('path', 'has a path, and no port', 'give it a server of its own')
  for (const { name, carrier } of all.slice(0, all.indexOf(handler))) {
    const other = carrier.parameters
    if (other.port !== port) continue
    if (other.path !== undefined && pathIn(String(other.path)) === pathIn(String(path)))
      refuse('path', `has the same port and path as "${name}"`, 'give each a path of its own')
    if (other.host !== host || other.certificateFile !== certificateFile)
      refuse('port', `shares its port with "${name}"`, 'give both the same host and certificate')
  }
}

export const RESTSERVER: CarrierDeclaration = {
  load: async () => (await import('./rest-server.ts')).restServer,
  check,
  traits: ({ reply }) => ({
    peerMode: reply === 'accepted' ? undefined : 'synchronous',
    cloudEventPrefix: 'ce-',
    answers: true,
    listens: true,
    shadow: () => ({}),
  }),
}
