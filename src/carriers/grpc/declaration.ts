import { bareName } from '../../errors/secrets.ts'
import type { CarrierDeclaration, Rule } from '../declaration.ts'

const REQUIRED = ['host', 'port', 'username', 'password', 'timeout']

const check: Rule = ({ side, name, service }, node, _all, report) => {
  if (service) return
  const missing = REQUIRED.filter((member) => !node.get(member).present)
  if (side === 'output' && missing.length > 0) {
    const hint = 'CDS needs a host, a port, a username, a password, and a timeout in seconds'
    report.error('bad-setting', `output "${name}" lacks "${missing.join('", "')}"`, node.at, hint)
  }
  // An unknown setting is otherwise ignored, which here would send the password in the clear.
  const stray = node.members().find(({ name }) => name !== 'tls' && /tls|ssl|https|secure|cert/i.test(name))
  if (side === 'output' && stray && stray.value !== false && node.get('tls').value !== true)
    report.error('bad-setting', `"${bareName(stray.name)}" is not a setting`, stray.at, 'for TLS, set "tls": true')
  if (side === 'input' && node.get('tls').value === true)
    report.error('bad-setting', `input "${name}" cannot have "tls"`, node.at, 'set it on the peer output')
  if (side === 'input' && missing.length < REQUIRED.length) {
    const hint = 'set them on the peer output, which makes the call'
    report.warning('unused-setting', `the parameters of input "${name}" have no effect`, node.at, hint)
  }
}

export const GRPC: CarrierDeclaration = {
  load: async () => (await import('./grpc.ts')).grpc,
  check,
  // An output may stand alone, but an input has nothing to read but the replies.
  traits: (_parameters, side) => ({ peerMode: side === 'input' ? 'requestor' : undefined }),
}
