import { fileEncoding } from '../../text/decode.ts'
import type { CarrierDeclaration, Rule } from '../declaration.ts'

const check: Rule = ({ side, name, carrier }, node, all, report) => {
  const { fileName, standardIo, standardError } = carrier.parameters
  if (!fileName && !standardIo && !(standardError && side === 'output')) {
    report.error('bad-setting', `${side} "${name}" names no file`, node.at, 'set "fileName", or "standardIo": true')
  }
  const reader = all.find((other) => other.side === 'input' && other.carrier.parameters.standardIo)
  if (side === 'input' && standardIo && reader?.name !== name) {
    report.error(
      'bad-setting',
      `inputs "${reader?.name}" and "${name}" both read stdin`,
      node.at,
      'give one of them a file',
    )
  }
}

export const FILE: CarrierDeclaration = {
  load: async () => (await import('./file.ts')).file,
  check,
  protocol(named, _parameters, side, refuse) {
    if (named.label === 'AVRO' && side === 'output')
      refuse('cannot write AVRO records to a FILE', 'use the JSON protocol')
    return named
  },
  traits({ fileName, standardIo, standardError }, side) {
    const standardStream = Boolean(standardIo || (standardError && side === 'output'))
    return {
      ends: true,
      file: standardStream || !fileName ? undefined : String(fileName),
      standardStream,
      encoding: fileEncoding(),
      shadow: () => ({}),
      sandbox: (suffix) => (standardStream ? undefined : { fileName: fileName + suffix }),
    }
  },
}
