import { join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { diagnose, folderWith, read } from '../../../../test/formats/support.ts'

const START = 'model create name=M\ntask create name=T\n'
const withLogic = (body: string): string => `${START}task logic create name=T logicFlavour=MVEL logic=LS\n${body}\nLE\n`
const macro = (path: string): string => `#MACROFILE:"${path}"`

test('logic from one macro stands in its own file', () => {
  const folder = folderWith({ 'my logic/a.mvel': '\r\nfirst;\r\nSAMPLE\r\n' })
  const [task] = read(withLogic(`\n  #MACROFILE: "my logic\\a.mvel"`), join(folder, 'm.apex')).tasks
  const at = { file: join(folder, 'my logic/a.mvel'), line: 1, column: 1 }
  expect(task?.logic).toEqual({ flavour: 'MVEL', source: '\nfirst;\nSAMPLE', at, verbatim: true })
})

test('macros nest, and logic from several places is not verbatim', () => {
  const folder = folderWith({ a: `a(${macro('b')}, ${macro('b')})`, b: '$&' })
  const [task] = read(withLogic(`start;\n${macro('a')};`), join(folder, 'm.apex')).tasks
  expect(task?.logic).toMatchObject({ source: 'start;\na($&, $&);', at: { line: 4 }, verbatim: false })
})

test('a path is tried in the working directory, then beside the script, then above it', () => {
  const folder = folderWith({ 'wd/a': 'wd', 'p/q/a': 'no', 'p/q/b': 'beside', b: 'no', c: 'above', 'wd/c/file': 'no' })
  const script = withLogic(['a', 'b', 'c'].map(macro).join(' '))
  const [task] = read(script, join(folder, 'p/q/m.apex'), { workingDirectory: join(folder, 'wd') }).tasks
  expect(task?.logic.source).toBe('wd beside above')
})

test('a macro of a script with a relative path gets a relative path', () => {
  const folder = relative('.', folderWith({ a: 'x' }))
  expect(read(withLogic(macro('a')), join(folder, 'm.apex')).tasks[0]?.logic.at.file).toBe(join(folder, 'a'))
})

test('a macro may hold part of a command, on several lines', () => {
  const folder = folderWith({ args: 'flavour=Java\n  name=S\n' })
  const [schema] = read(`${START}schema create ${macro('args')} schema=x # y`, join(folder, 'm.apex')).schemas
  const at = { file: join(folder, 'args'), line: 2, column: 8 }
  expect(schema).toMatchObject({ key: { name: 'S', at }, flavour: 'Java', definition: 'x' })
})

test('a macro in a comment is not read', () => {
  expect(diagnose(`${START}#${macro('gone')}\ntask list # ${macro('gone')}`)).toEqual([])
})

const chain = (length: number, copies: number): Record<string, string> =>
  Object.fromEntries(
    Array.from({ length }, (_, n) => [`f${n}`, n < length - 1 ? macro(`f${n + 1}`).repeat(copies) : '']),
  )

test.each<[string, Record<string, string>, string, string, string?]>([
  ['is missing', {}, macro('gone'), 'missing-file', 'm.apex'],
  ['is a folder', { 'a/b': '' }, macro('a'), 'missing-file', 'm.apex'],
  ['has no quotes', { a: '' }, '#MACROFILE:a', 'bad-macro', 'm.apex'],
  ['includes itself', { a: macro('b'), b: macro('./a') }, macro('a'), 'macro-cycle', 'b'],
  ['nests too deep', chain(40, 1), macro('f0'), 'macro-limit', 'f31'],
  ['multiplies', chain(10, 10), macro('f0'), 'macro-limit'],
  ['is too long', { a: macro('b').repeat(40), b: ' '.repeat(1e6) }, macro('a'), 'macro-limit', 'a'],
  ['holds two commands', { a: 'task create name=A\ntask create name=B' }, macro('a'), 'script-syntax', 'a'],
  ['hides a command behind a comment', { a: '# Licence\ntask create name=A' }, macro('a'), 'hidden-text', 'a'],
])('a macro that %s is reported', (_, files, line, code, file) => {
  const folder = folderWith(files)
  const found = diagnose(START + line, join(folder, 'm.apex'))
  expect(found).toMatchObject([{ code, at: file ? { file: join(folder, file) } : {} }])
})
