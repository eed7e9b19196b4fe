// Holds the source to the table in docs/explanation/architecture.md.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { labelsIn } from '../src/config/schema-files.ts'
import { ROOT } from './support/cli.ts'

const OPEN = ['errors', 'text', 'ops']
const BUILDS_ON = {
  errors: [],
  text: [],
  ops: [],
  model: [],
  carriers: [],
  values: ['model'],
  logic: ['values'],
  context: ['values'],
  engine: ['logic', 'context'],
  protocols: ['values'],
  java: ['engine', 'protocols'],
  loops: [],
  config: ['model', 'carriers', 'loops'],
  runtime: ['engine', 'protocols', 'carriers', 'config'],
  pdp: ['runtime'],
  authoring: ['runtime', 'java'],
  control: ['pdp'],
  studio: ['authoring'],
  cli: ['control', 'studio'],
  library: ['cli'],
  'index.ts': ['library'],
}

const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => /(?<!\.test)\.ts$/.test(file))
const folderOf = (file: string) => file.split('/')[0]
const allowed = (folder: string): string[] => [folder, ...BUILDS_ON[folder].flatMap(allowed)]

function importsOf(file: string, { withTypes, atOnce }: { withTypes: boolean; atOnce?: boolean }) {
  const text = readFileSync(join(ROOT, 'src', file), 'utf8')
  const code = withTypes ? text : text.replace(/^import type [^']*'[^']*'/gm, '')
  const pattern = atOnce ? /(?:from|^import) '(\.[^']*\.ts)'/gm : /(?:from |import\(?\s*)'(\.[^']*\.ts)'/g
  return Array.from(code.matchAll(pattern), ([, path]) => join(dirname(file), path))
}

const allImports = (options: { withTypes: boolean }) =>
  sources.flatMap((file) => importsOf(file, options).map((imported) => [file, imported]))

/** Any folder may load `java/` on demand, which is how it plugs in. */
const folderImports = () =>
  allImports({ withTypes: true }).filter(
    ([file, imported]) =>
      folderOf(imported) !== 'java' || importsOf(file, { withTypes: true, atOnce: true }).includes(imported),
  )

test('a folder imports only what it builds on', () => {
  const pairs = folderImports()
  expect(pairs.length).toBeGreaterThan(sources.length)
  expect(
    pairs.filter(([file, imported]) => ![...OPEN, ...allowed(folderOf(file))].includes(folderOf(imported))),
  ).toEqual([])
})

/** A path that leads back to its start, if there is one. */
function cycleIn(edges: string[][]) {
  const cleared = new Set<string>()
  function from(path: string[]): string[] | undefined {
    const last = path.at(-1)
    if (path.indexOf(last) < path.length - 1) return path.slice(path.indexOf(last))
    if (cleared.has(last)) return undefined
    for (const [, next] of edges.filter(([start]) => start === last)) {
      const cycle = from([...path, next])
      if (cycle) return cycle
    }
    cleared.add(last)
  }
  return edges.map(([start]) => from([start])).find(Boolean)
}

test('no folders import each other in a circle, not even those that are open to all', () => {
  const folders = folderImports().map((pair) => pair.map(folderOf))
  expect(cycleIn(folders.filter(([from, to]) => from !== to))).toBeUndefined()
})

test('no files import each other in a circle, not even for their types', () => {
  expect(cycleIn(allImports({ withTypes: true }))).toBeUndefined()
})

test('a pool thread loads no carrier, store or config', () => {
  const loaded = new Set(['runtime/thread/worker.ts'])
  for (const file of loaded) for (const imported of importsOf(file, { withTypes: false })) loaded.add(imported)
  expect(loaded).toContain('engine/run-policy.ts')
  expect([...loaded].filter((file) => /^(carriers|context\/stores|config)\//.test(file))).toEqual([])
})

const textOf = (file: string) => readFileSync(join(ROOT, 'src', file), 'utf8')

test('what the carriers declare is read without their libraries', () => {
  const loaded = new Set(['carriers/carriers.ts'])
  for (const file of loaded)
    for (const imported of importsOf(file, { withTypes: false, atOnce: true }))
      if (folderOf(imported) === 'carriers') loaded.add(imported)
  expect(loaded).toContain('carriers/kafka/declaration.ts')
  expect([...loaded].filter((file) => /from '(?!\.|node:)/.test(textOf(file)))).toEqual([])
})

test('no other folder knows a carrier by its label or its files', () => {
  const others = sources.filter((file) => folderOf(file) !== 'carriers')
  const label = new RegExp(`'(${labelsIn('carriers').join('|')})'`)
  const knows = (file: string) =>
    label.test(textOf(file)) || importsOf(file, { withTypes: true }).some((path) => /^carriers\/.*\//.test(path))
  // The job of each is bound to one technology: event files, the PAP's topic, a server's TLS, a config for the console.
  const bound = [
    'cli/event-files.ts',
    'config/onap-config.ts',
    'control/settings.ts',
    'model/formats/console-config.ts',
    'pdp/kafka-channel.ts',
  ]
  expect(others.filter(knows)).toContain('pdp/kafka-channel.ts')
  expect(others.filter((file) => knows(file) && !bound.includes(file))).toEqual([])
})

/** The source files in the chunks that a file of the build loads at once. */
function joinedInto(entry: string) {
  const chunks = new Map([[entry, '']])
  for (const chunk of chunks.keys()) {
    chunks.set(chunk, readFileSync(join(ROOT, 'dist', chunk), 'utf8'))
    for (const [, path] of chunks.get(chunk).matchAll(/^import [^"]*"(\.[^"]*)"/gm))
      if (!chunks.has(join(dirname(chunk), path))) chunks.set(join(dirname(chunk), path), '')
  }
  return Array.from([...chunks.values()].join('\n').matchAll(/^\/\/ src\/(.*)/gm), ([, file]) => file)
}

test.each([
  ['runtime/thread/worker.js', 'engine/run-policy.ts', /^(carriers|context\/stores|config|control|java)\//],
  ['index.js', 'runtime/in-memory/run-records.ts', /^(control|java)\//],
  ['cli/main.js', 'cli/program.ts', /^(runtime|control|java)\//],
  ['chunks/run.js', 'runtime/deploy/deployment.ts', /^(control|java)\//],
  ['chunks/serve.js', 'runtime/deploy/deployment.ts', /^(control|java)\//],
])('the build joins nothing into %s that its source keeps out', (entry, needed, keptOut) => {
  const files = joinedInto(entry)
  expect(files).toContain(needed)
  expect(files.filter((file) => keptOut.test(file))).toEqual([])
})

test('only its own command loads the studio, and its libraries are not among the dependencies', () => {
  const usesStudio = (file: string) =>
    importsOf(file, { withTypes: false }).some((path) => /^(cli\/)?studio\b/.test(path))
  const users = sources.filter((file) => folderOf(file) !== 'studio' && usesStudio(file))
  expect(users.sort()).toEqual(['cli/authoring-commands.ts', 'cli/studio.ts'])
  expect(joinedInto('cli/main.js').filter((file) => /studio/.test(file))).toEqual([])

  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const notices = readFileSync(join(ROOT, 'dist/studio/page/LICENSES.txt'), 'utf8')
  const bundled = Array.from(notices.matchAll(/^(\S+) \d+\.\d\S* \((.*)\)$/gm), ([, name, licence]) => ({
    name,
    licence,
  }))
  expect(bundled).toContainEqual({ name: 'react', licence: 'MIT' })
  expect(
    bundled.filter(({ name, licence }) => name in dependencies || !/^(MIT|ISC|BSD-3-Clause)$/.test(licence)),
  ).toEqual([])
})

test('only the commands of the control plane load it, or its database drivers', () => {
  const ownCommands = ['control', 'deploy', 'undeploy', 'status', 'import-onap'].map((name) => `cli/${name}.ts`)
  const others = sources.filter((file) => folderOf(file) !== 'control' && !ownCommands.includes(file))
  const isOwn = (file: string) => folderOf(file) === 'control' || ownCommands.includes(file)
  expect(others.filter((file) => importsOf(file, { withTypes: false }).some(isOwn))).toEqual([
    'cli/control-commands.ts',
  ])

  const atOnce = textOf('cli/control-commands.ts').matchAll(/(?:from|^import) '(\.[^']*)'/gm)
  expect(Array.from(atOnce, ([, path]) => join('cli', path)).filter(isOwn)).toEqual([])
  expect(others.filter((file) => /'(pg|@electric-sql\/pglite)'/.test(textOf(file)))).toEqual([])
})
