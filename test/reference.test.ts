// Holds the docs to `schemas/`, the commands and the variables that the code reads, in both directions.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { createProgram, withApexFlags } from '../src/cli/program.ts'
import { labelsIn, readSchema } from '../src/config/schema-files.ts'
import { SETTING_NAMES, variableOf } from '../src/config/setting-names.ts'
import { DEFAULT_DATA_DIR, DEFAULT_HTTP_PORT, resolveSettings } from '../src/config/settings.ts'
import { ROOT } from './support/cli.ts'
import { PAGES, proseOf, rowsIn, scriptsOf, sectionOf, spansIn, textOf } from './support/pages.ts'

type Member = [name: string, schema: { default?: unknown }]

/** Every member that a schema names, at any depth. */
function membersIn(schema: unknown): Member[] {
  if (typeof schema !== 'object' || schema === null) return []
  return Object.entries(schema).flatMap(([keyword, value]) =>
    keyword === 'properties'
      ? Object.entries(value).flatMap((member) => [member, ...membersIn(member[1])])
      : membersIn(value),
  )
}

const membersOf = (schema: string) => membersIn(readSchema(schema)).filter(([name]) => name !== '$schema')
const namesOf = (schema: string) => membersOf(schema).map(([name]) => name)
const wordsIn = (text: string) => spansIn(text).flatMap((span) => span.match(/\w+/g) ?? [])
const lacking = (wanted: string[], present: string[]) => [...new Set(wanted)].filter((name) => !present.includes(name))

/** The rows of the tables that list settings, with the names in their first column. */
function settingRows(text: string) {
  return rowsIn(text)
    .filter(([[heading]]) => /^(Parameter|Member|Variable)\b/.test(heading))
    .map((row) => ({ names: spansIn(row[0][1]), stated: Object.fromEntries(row).Default }))
}

/** The defaults that a table with a column for them leaves out or gets wrong. */
function wrongDefaults(text: string, defaults: [name: string, value: unknown][]) {
  return defaults.filter(([name, value]) => {
    const stated = settingRows(text).find(({ names }) => names.includes(name))?.stated
    const shown = typeof value === 'object' ? JSON.stringify(value) : String(value)
    return value !== undefined && stated !== undefined && !stated.replaceAll('`', '').split(', ').includes(shown)
  })
}

const carrier = (label: string) =>
  label === 'KAFKA' ? sectionOf('docs/reference/kafka.md') : sectionOf('docs/reference/carriers.md', label)
/** The top of the page has the parameters that all but APEX share. */
const protocol = (label: string) =>
  (label === 'APEX' ? '' : sectionOf('docs/reference/protocols.md')) +
  sectionOf('docs/reference/protocols.md', label) +
  (['JSON', 'AVRO'].includes(label) ? sectionOf('docs/reference/protocols.md', 'The registry') : '')

const CONFIGS = [
  [
    'config',
    proseOf('docs/reference/configuration.md').split('## Process settings')[0] + proseOf('docs/how-to/webhooks.md'),
  ],
  [
    'engine-config',
    [undefined, 'engineServiceParameters', 'Handlers']
      .map((part) => sectionOf('docs/reference/apex-config.md', part))
      .join('\n'),
  ],
  ['onap-pf-config', sectionOf('docs/how-to/pap.md')],
  ...labelsIn('carriers').map((label) => [`carriers/${label.toLowerCase()}`, carrier(label)]),
  ...labelsIn('protocols').map((label) => [`protocols/${label.toLowerCase()}`, protocol(label)]),
]
const OTHERS = [
  ['policy', proseOf('docs/reference/policy.md')],
  ['policy-test', sectionOf('docs/how-to/testing.md', 'Write test cases')],
]

test.each([...CONFIGS, ...OTHERS])('every member of the schema %s is in its part of the docs', (schema, text) => {
  expect(lacking(namesOf(schema), wordsIn(text))).toEqual([])
})

const WITH_TABLES = CONFIGS.filter(([, text]) => settingRows(text).length > 0)

test.each(WITH_TABLES)('the tables for the schema %s have only its members, with its defaults', (schema, text) => {
  const listed = settingRows(text).flatMap(({ names }) => names)
  const defaults = membersOf(schema).map(([name, member]) => [name, member.default])
  expect(lacking(listed, namesOf(schema))).toEqual([])
  expect(wrongDefaults(text, defaults)).toEqual([])
})

test('what looks like a setting in the prose about a schema is one', () => {
  const ofEvents = ['nameSpace', 'toscaPolicyState', 'eventType', 'commonHeader', 'actionIdentifiers']
  const known = [...CONFIGS.flatMap(([schema]) => namesOf(schema)), ...namesOf('runtime'), ...ofEvents, 'xmlApexEvent']
  const named = CONFIGS.flatMap(([, text]) => spansIn(text)).filter((span) => /^[a-z]+[A-Z]\w*$/.test(span))
  expect(named).toContain('pojoField')
  expect(lacking(named, known)).toEqual([])
})

describe('commands', () => {
  const program = createProgram('0.0.0')

  /** The words of a command line that are neither a command nor one of its flags, where they stand for one. */
  function unknownIn(line: string) {
    const words = withApexFlags(line.split(/\s+/))
    let command = program
    while (command.commands.length > 0 && /^[a-z]/.test(words[0] ?? '')) {
      const name = words.shift()
      command = command.commands.find((one) => one.name() === name)
      if (!command) return [name]
    }
    const flags = [...program.options, ...command.options].flatMap(({ short, long }) => [short, long])
    return words.filter((word) => /^--?[a-z]/.test(word) && ![...flags, '--help'].includes(word))
  }

  test('every command line in the docs has commands and flags that exist', () => {
    const texts = PAGES.filter((page) => page !== 'CHANGELOG.md').flatMap((page) => [
      ...scriptsOf(page),
      ...spansIn(proseOf(page)),
    ])
    const lines = texts.flatMap((text) => text.match(/(?<=^|^until |=\S+ )pdpa [^|#&>\n]+/gm) ?? [])
    expect(lines.length).toBeGreaterThan(program.commands.length)
    expect(unknownIn('context get --al')).toEqual(['--al'])
    expect(lines.filter((line) => unknownIn(line.slice('pdpa '.length)).length > 0)).toEqual([])
  })

  test('the page of commands lists them all', () => {
    const listed = rowsIn(proseOf('docs/reference/commands.md')).flatMap(([[, names]]) => spansIn(names))
    expect(listed.sort()).toEqual(program.commands.map((command) => command.name()).sort())
  })
})

describe('process settings', () => {
  const variablesIn = (text: string) => text.match(/\bPDPA_[A-Z_]*[A-Z]\b/g) ?? []
  const section = sectionOf('docs/reference/configuration.md', 'Process settings')
  const control = sectionOf('docs/how-to/control-plane.md', 'Settings')
  const listedIn = (text: string) => settingRows(text).flatMap(({ names }) => names)

  const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file))
  const code = sources.map((file) => textOf(join('src', file))).join('\n')
  const fromSchemas = [...SETTING_NAMES, ...namesOf('control/settings')].map(variableOf)
  // An account's two variables are put together from a prefix, which is no variable itself.
  const existing = [...fromSchemas, ...variablesIn(code).filter((name) => !code.includes(`${name}_PASSWORD`))]

  test('each member of the runtime section has a variable in a table, or is explained', () => {
    const listed = listedIn(`${section}\n${sectionOf('docs/how-to/redis.md')}`)
    const { albums, ...simple } = readSchema('runtime').properties
    expect(Object.keys(simple).sort()).toEqual(SETTING_NAMES.toSorted())
    expect(lacking(SETTING_NAMES.map(variableOf), listed)).toEqual([])
    expect(lacking(['albums', ...membersIn(albums).map(([name]) => name)], wordsIn(section))).toEqual([])
  })

  test("the control plane's table has its settings, and no others", () => {
    expect(listedIn(control).sort()).toEqual(namesOf('control/settings').map(variableOf).sort())
  })

  test('the tables have the defaults that the code has', () => {
    const { workers: _dependsOnTheMachine, ...fixed } = resolveSettings({}, {})
    const defaults = [
      ...Object.entries({ ...fixed, dataDir: DEFAULT_DATA_DIR, httpPort: DEFAULT_HTTP_PORT }),
      ...membersOf('control/settings').map(([name, member]) => [name, member.default]),
    ].map(([name, value]) => [variableOf(name), value])
    expect(wrongDefaults(`${section}\n${control}`, defaults)).toEqual([])
  })

  test('every variable that the code names is in the docs', () => {
    expect(lacking(existing, variablesIn(PAGES.map(proseOf).join('\n')))).toEqual([])
  })

  test.each(PAGES)('every variable in %s exists', (page) => {
    expect(lacking(variablesIn(textOf(page)), existing)).toEqual([])
  })
})
