import type { Rule } from './rule.ts'

const REQUIRED = ['host', 'port', 'username', 'password', 'timeout']

export const grpc: Rule = ({ side, name }, node, _all, report) => {
  const missing = REQUIRED.filter((member) => !node.get(member).present)
  if (side === 'output' && missing.length > 0) {
    const hint = 'CDS needs a host, a port, a username, a password, and a timeout in seconds'
    report.error('bad-setting', `output "${name}" lacks "${missing.join('", "')}"`, node.at, hint)
  }
  if (side === 'input' && missing.length < REQUIRED.length) {
    const hint = 'set them on the peer output, which makes the call'
    report.warning('unused-setting', `the parameters of input "${name}" have no effect`, node.at, hint)
  }
}
