import { isCollection, isScalar, parseDocument, type Tags, visit } from 'yaml'
import { createJsonEncoder } from '../json/encode.ts'
import type { Encoder, ProtocolSettings } from '../protocol.ts'
import { checkYamlLength } from './parse.ts'

/** The library writes 1e+7, which is text to a strict reader of YAML 1.1, such as Python's. */
function withPoint(tag: Tags[number]): Tags[number] {
  if (typeof tag === 'string' || tag.collection || tag.format !== 'EXP') return tag
  return {
    ...tag,
    stringify: ({ value }) =>
      Number(value)
        .toExponential()
        .replace(/^(-?\d)e/, '$1.0e'),
  }
}

const READ_AS: Parameters<typeof parseDocument>[1] = {
  // With `compat`, text is quoted if either version of YAML would take it for something else.
  version: '1.1',
  compat: 'core',
  intAsBigInt: true,
  uniqueKeys: false,
  // The merge tag would write the text "<<" without its quotes.
  merge: false,
  customTags: (tags) => tags.filter((tag) => typeof tag === 'string' || !tag.tag.endsWith(':merge')).map(withPoint),
}
const WRITE_AS = { lineWidth: 0, indentSeq: false, doubleQuotedAsJSON: true } as const

const NEEDS_QUOTES = /[\p{C}\p{Zl}\p{Zp}]|^(?:<<|=)$/u
/** JSON leaves these as they are, but Java's parser refuses them, or ends a line at them. */
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g

export function createYamlEncoder(settings: ProtocolSettings): Encoder {
  const encodeJson = createJsonEncoder(settings)
  return (event, extra) => {
    // JSON is YAML, and restyling it keeps each number as its type wrote it: 5.0 stays a Double.
    const document = parseDocument(checkYamlLength(encodeJson(event, extra) as string), READ_AS)
    if (!event.type.indexOf.has('toscaPolicyState')) document.delete('toscaPolicyState')
    visit(document, (_, node) => {
      if (isCollection(node)) node.flow = false
      if (isScalar(node) && typeof node.value === 'string' && !NEEDS_QUOTES.test(node.value)) node.type = 'PLAIN'
    })
    // The marker keeps the events of a file apart.
    return `---\n${document.toString(WRITE_AS).slice(0, -1).replace(UNPRINTABLE, escaped)}`
  }
}

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
