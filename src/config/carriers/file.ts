import type { Rule } from './rule.ts'

export const file: Rule = ({ side, name, carrier }, node, all, report) => {
  const { fileName, standardIo, standardError } = carrier.parameters
  if (!fileName && !standardIo && !(standardError && side === 'output')) {
    report.error('bad-setting', `${side} "${name}" names no file`, node.at, 'set "fileName", or "standardIo": true')
  }
  const reader = all.find(
    (other) => other.side === 'input' && other.carrier.label === 'FILE' && other.carrier.parameters.standardIo,
  )
  if (side === 'input' && standardIo && reader?.name !== name) {
    report.error(
      'bad-setting',
      `inputs "${reader?.name}" and "${name}" both read stdin`,
      node.at,
      'give one of them a file',
    )
  }
}
