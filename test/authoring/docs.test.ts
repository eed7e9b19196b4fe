// Follows the tutorial as its reader would, and holds the other pages to the product.
import { spawnSync } from 'node:child_process'
import { appendFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { transformSync } from 'esbuild'
import { expect, test } from 'vitest'
import { jsonLines, launch, pdpa, ROOT } from '../support/cli.ts'
import { diagnose } from '../support/engine.ts'
import { folderWith } from '../support/folder.ts'
import { ORDERS } from '../support/orders.ts'
import { eventually, freePort, PATIENT_MS, tempFolder } from '../support/services.ts'

/** Each block of code, with the text that leads up to it. */
function blocksOf(page: string, section?: string) {
  const text = readFileSync(join(ROOT, page), 'utf8')
  const part = section ? text.split(/^## /m).find((part) => part.startsWith(section)) : text
  const matches = part.matchAll(/([\s\S]*?)^```(\w+)\n([\s\S]*?)^```$/gm)
  return Array.from(matches, ([, before, language, code]) => ({ before, language, code }))
}

test('the tutorial leads from init to a changed, tested and running policy', () => {
  let cwd = tempFolder()
  const bin = join(cwd, 'bin')
  mkdirSync(bin)
  symlinkSync(join(ROOT, 'bin/pdpa.js'), join(bin, 'pdpa'))
  const env = { PATH: [bin, dirname(process.execPath), process.env.PATH].join(':') }
  let output = ''

  for (const { before, language, code } of blocksOf('docs/tutorial.md')) {
    const [, edited, from, to] = /In `(.+?)`, change `(.+?)` to `(.+?)`/.exec(before) ?? []
    if (edited) writeFileSync(join(cwd, edited), readFileSync(join(cwd, edited), 'utf8').replace(from, to))

    if (language === 'yaml') {
      const [, how, file] = /(the end of|Replace) `(.+?)`/.exec(before)
      ;(how === 'Replace' ? writeFileSync : appendFileSync)(join(cwd, file), code)
    } else if (language === 'text') {
      for (const line of code.trimEnd().split('\n')) {
        expect(output).toContain(`${line}\n`)
        output = output.slice(output.indexOf(`${line}\n`) + line.length)
      }
    } else {
      output = ''
      for (const command of code.trimEnd().split('\n')) {
        const { status, stdout, stderr } = spawnSync('sh', ['-c', command], { cwd, env, encoding: 'utf8' })
        expect(status, `${command}\n${stdout}${stderr}`).toBe(command.endsWith('# fails') ? 1 : 0)
        if (command.startsWith('cd ')) cwd = join(cwd, command.slice(3))
        output += stdout
      }
    }
  }
  expect(readFileSync(join(cwd, 'policy.test.yaml'), 'utf8')).toContain('Check/Refuse')
})

test("the configuration page's config is valid", async () => {
  const folder = folderWith({ 'policy.yaml': ORDERS, 'config.yaml': blocksOf('docs/configuration.md')[0].code })
  expect((await folder.pdpa('validate config.yaml', '', { TOKEN: 't' })).stdout).toMatch(
    /^config.yaml: valid \([^)]*\)\n$/,
  )
})

test("the webhooks page's request is accepted, and gives CloudEvents", async () => {
  const [config, request] = blocksOf('docs/webhooks.md')
  const { path } = folderWith({ 'policy.yaml': ORDERS, 'config.yaml': config.code })
  const env = { PORT: String(await freePort()), PDPA_HTTP_PORT: String(await freePort()), TOKEN: 't', SECRET: 's' }
  const { output } = launch(['run', '-c', 'config.yaml'], { cwd: path, env })
  await eventually(() => expect(output.stderr).toContain('"started"'))
  const { stdout } = spawnSync('sh', ['-c', request.code], {
    env: { PATH: process.env.PATH, ...env },
    encoding: 'utf8',
  })
  expect(stdout).toContain('202 Accepted')
  const sent = ['created', 'paid 5'].map((what) => ({ type: 'order.noted', subject: 'a', data: { what } }))
  await eventually(() => expect(jsonLines(output.stdout)).toMatchObject(sent))
})

test("the README shows the example's graph", async () => {
  const { stdout } = await pdpa(['graph', 'examples/restart-on-alarms/policy.yaml'])
  expect(blocksOf('README.md').find(({ language }) => language === 'mermaid').code).toBe(stdout)
})

test('the first policy of the YAML page is valid', async () => {
  expect(await diagnose(blocksOf('docs/yaml.md')[0].code)).toEqual([])
})

/** A folder with the files that a section shows, each after its name. */
function filesOf(page: string, section: string) {
  const named = blocksOf(page, section).map(({ before, code }) => [/`([\w.]+)`:\s*$/.exec(before)?.[1], code])
  return folderWith(Object.fromEntries(named.filter(([name]) => name)))
}

test('the example of a table passes its tests', async () => {
  expect((await filesOf('docs/yaml.md', 'Reference data').pdpa('test')).stdout).toContain('2 passed, 0 failed')
})

test('the example of a module passes its test, and the compiler', async () => {
  const folder = filesOf('docs/logic.md', 'Logic in modules')
  expect((await folder.pdpa('test')).stdout).toContain('1 passed, 0 failed')

  const [types, tsc] = blocksOf('docs/logic.md', 'Logic in modules').at(-1).code.split('\n')
  await folder.pdpa(types.replace('pdpa ', ''))
  const line = folder.read('logic.ts').split('\n').length
  folder.write('logic.ts', `${folder.read('logic.ts')}createHmac('sha256', 1)\n`)
  const args = [join(ROOT, 'node_modules/typescript/bin/tsc'), ...tsc.split(' ').slice(2), '--pretty', 'false']
  const { stdout } = spawnSync(process.execPath, args, { cwd: folder.path, encoding: 'utf8' })
  expect(stdout.match(/^[\w.-]+\(\d+/gm)).toEqual([`logic.ts(${line}`])
})

test("the library page's program prints what the page says", () => {
  const [policy, program, printed] = blocksOf('docs/library.md').map(({ code }) => code)
  const { path } = folderWith({ 'policy.yaml': policy, 'main.mjs': transformSync(program, { loader: 'ts' }).code })
  mkdirSync(join(path, 'node_modules'))
  symlinkSync(ROOT, join(path, 'node_modules/pdpa'))
  const options = { cwd: path, encoding: 'utf8', env: { PDPA_LOGIC_TIMEOUT_MS: String(PATIENT_MS) } } as const
  expect(spawnSync(process.execPath, ['main.mjs'], options)).toMatchObject({ status: 0, stderr: '', stdout: printed })
})

test('each example on the page about time is a part of the tested file that it links to', () => {
  const blocks = blocksOf('docs/time.md').filter(({ language }) => language !== 'sh')
  const unindented = (text: string) => text.replace(/^ +/gm, '')
  let file: string
  for (const { before, code } of blocks) {
    file = /\((\.\.\/examples[^)]+)\):\s*$/.exec(before)?.[1] ?? file
    expect(unindented(readFileSync(join(ROOT, 'docs', file), 'utf8'))).toContain(unindented(code))
  }
  expect(blocks).toHaveLength(8)
})

test('the first case of the testing page passes', async () => {
  const file = join(tempFolder(), 'page.test.yaml')
  writeFileSync(file, `policy: ${ROOT}examples/restart-on-alarms/policy.yaml\n${blocksOf('docs/testing.md')[0].code}`)
  expect((await pdpa(['test', file])).stdout).toContain('1 passed, 0 failed')
})
