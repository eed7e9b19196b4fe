import { expect, test } from 'vitest'
import { boilerDocument, brief, diagnose, read, toXml } from '../../../test/formats/support.ts'
import { writeModelDocument } from './write-apex-json.ts'

const XML = toXml(boilerDocument())

test.each<[string, (xml: string) => string]>([
  ['no declaration', (xml) => xml.slice(xml.indexOf('\n'))],
  ['blank lines before the declaration', (xml) => `\n\n${xml}`],
  ['no layout', (xml) => xml.replace(/>\s+</g, '><')],
  ['comments', (xml) => xml.replaceAll('<entry>', '<!-- next --><entry>')],
  ['a namespace prefix', (xml) => xml.replace(/<(\/?)(\w)/g, '<$1ap:$2').replace('xmlns', 'xmlns:ap')],
  ['values on lines of their own', (xml) => xml.replace(/<(localName|firstState)>(\w+)/g, '<$1>\n  $2\n')],
  ['CDATA and character references', (xml) => xml.replace('&amp;&amp;', '<![CDATA[&&]]>').replaceAll('°', '&#176;')],
])('XML may have %s', (_, change) => {
  expect(change(XML)).not.toBe(XML)
  expect(writeModelDocument(read(change(XML)))).toEqual(boilerDocument())
})

test('a problem in the model points at its element', () => {
  const xml = `\n${XML.replace('<firstState>Check', '<firstState>Chek')}`
  const [problem, ...others] = diagnose(xml, 'm.xml', { validate: true })
  expect([problem?.code, others]).toEqual(['unknown-state', []])
  const { line = 0, column = 0 } = problem?.at ?? {}
  expect(xml.split('\n')[line - 1]?.slice(column - 1)).toBe('<firstState>Chek</firstState>')
})

test.each([
  ['a wrong closing tag', '<apexPolicyModel>\n  <key></name>', '2:14 xml-syntax'],
  ['an early end', '<apexPolicyModel>\n<key>', '2:5 xml-syntax'],
  ['an unknown entity', '<a>\n&nbsp;</a>', '2:6 xml-syntax'],
  ['endless nesting', '<a>'.repeat(50_000), '1:769 xml-syntax'],
  ['entities that multiply', '\n<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><a>&y;</a>', '2:1 xml-doctype'],
  ['an entity in a file', '<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><a>&x;</a>', '1:1 xml-doctype'],
  ['another root', '<project><tasks>1</tasks></project>', '1:1 no-model'],
])('XML with %s is refused', (_, xml, problem) => {
  expect(diagnose(xml, 'm.xml').map(brief)).toEqual([problem])
})
