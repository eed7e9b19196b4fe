// How each kind of file is parsed and coloured.
import { javascript, javascriptLanguage } from '@codemirror/lang-javascript'
import { yamlLanguage } from '@codemirror/lang-yaml'
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import type { Extension } from '@codemirror/state'
import { parseMixed } from '@lezer/common'
import { tags } from '@lezer/highlight'

export const LOGIC_KEY = /^(logic|select|source)$/

const yamlWithLogic = yamlLanguage.configure({
  wrap: parseMixed(({ name, node }, input) => {
    const key = name === 'BlockLiteralContent' && node.parent?.parent?.getChild('Key')
    return key && LOGIC_KEY.test(input.read(key.from, key.to)) ? { parser: javascriptLanguage.parser } : null
  }),
})

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.operatorKeyword], color: 'var(--code-keyword)' },
  { tag: tags.string, color: 'var(--code-string)' },
  { tag: [tags.number, tags.bool, tags.null, tags.regexp], color: 'var(--code-literal)' },
  { tag: [tags.definition(tags.propertyName), tags.typeName], color: 'var(--code-name)' },
  { tag: tags.comment, color: 'var(--faint)', fontStyle: 'italic' },
])

export const isYaml = (file: string): boolean => /\.ya?ml$/.test(file)

export function languageOf(file: string): Extension {
  const isOther = /\.(apex|xml|csv|tsv)$/.test(file)
  return [isYaml(file) ? yamlWithLogic : isOther ? [] : javascript({ typescript: true }), syntaxHighlighting(colours)]
}
