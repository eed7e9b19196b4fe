// Follows the tutorial and the guides as their reader would, and holds their examples to the product.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { transformSync } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { jsonLines, launch, pdpa, ROOT } from '../support/cli.ts'
import { collectOutput } from '../support/command-hosts.ts'
import { diagnose } from '../support/engine.ts'
import { folderWith } from '../support/folder.ts'
import { connectKafka, withoutRepeats } from '../support/kafka.ts'
import { ORDERS } from '../support/orders.ts'
import { blocksOf, filesOf, scriptsOf, textOf } from '../support/pages.ts'
import { describeWith, eventually, freePort, PATIENT_MS, tempFolder, unique } from '../support/services.ts'

type Folder = ReturnType<typeof folderWith>

/** The environment of a shell that has `pdpa` on its path. */
function shellEnv() {
  const bin = tempFolder()
  symlinkSync(join(ROOT, 'bin/pdpa.js'), join(bin, 'pdpa'))
  return {
    PATH: [bin, dirname(process.execPath), process.env.PATH].join(':'),
    PDPA_LOGIC_TIMEOUT_MS: String(PATIENT_MS),
  }
}

/** Stands for the top of a checkout. */
function checkoutWith(files: Record<string, string>) {
  const folder = folderWith(files)
  symlinkSync(join(ROOT, 'examples'), join(folder.path, 'examples'))
  return folder
}

/** What the tutorial starts with. */
async function starter() {
  const folder = folderWith({})
  await folder.pdpa('init .')
  return folder
}

/** Runs lines that are each one call of `pdpa`, which must succeed. That needs no shell, and so fewer processes. */
async function runLines(folder: Folder, script: string, env: Record<string, string> = {}) {
  let output = ''
  for (const line of script.trim().split('\n')) {
    const [, command, file] = /^pdpa (.*?)(?: > (\S+))?(?: +#.*)?$/.exec(line)
    const { code, stdout, stderr } = await folder.pdpa(command, '', env)
    expect(code, `${line}\n${stdout}${stderr}`).toBe(0)
    if (file) folder.write(file, stdout)
    else output += stdout
  }
  return output
}

/** Runs a script that starts a server, with free ports in place of the usual ones. */
async function runServerScript(page: string) {
  const ports = { 8080: String(await freePort()), 6969: String(await freePort()) }
  const moved = (text: string) => text.replace(/8080|6969/g, (port) => ports[port])
  const files = Object.entries(filesOf(page)).map(([name, text]) => [name, moved(text)])
  const env = {
    ...shellEnv(),
    PDPA_WORKERS: '1',
    PDPA_HTTP_PORT: ports[6969],
    PDPA_CONTROL_URL: `http://127.0.0.1:${ports[6969]}`,
    GUARD_EXAMPLE_PORT: ports[8080],
  }
  const { path: cwd } = checkoutWith(Object.fromEntries(files))
  const shell = spawn('sh', ['-ec', moved(scriptsOf(page)[0])], { cwd, env, detached: true })
  const output = collectOutput(shell)
  // The server shares the shell's pipes, so they close only once it has ended too.
  let ended = false
  onTestFinished(() => void (ended || process.kill(-shell.pid, 'SIGKILL')))
  const [code] = await once(shell, 'close')
  ended = true
  expect(code, output.stderr).toBe(0)
  return output.stdout
}

test('the tutorial leads from init to a changed, tested and running policy', () => {
  let cwd = tempFolder()
  const env = shellEnv()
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
  const folder = folderWith({
    'policy.yaml': ORDERS,
    'config.yaml': blocksOf('docs/reference/configuration.md')[0].code,
  })
  expect((await folder.pdpa('validate config.yaml', '', { TOKEN: 't' })).stdout).toMatch(
    /^config.yaml: valid \([^)]*\)\n$/,
  )
})

test("the webhooks page's request is accepted, and gives CloudEvents", async () => {
  const [config, request] = blocksOf('docs/how-to/webhooks.md')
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

test("the README's policy is the tested example", () => {
  const { code } = blocksOf('README.md').find(({ language }) => language === 'yaml')
  expect(textOf('examples/time/silence.yaml').replace(/^#.*\n/, '')).toBe(code)
})

test('the policy on the page of the format is valid', async () => {
  expect(await diagnose(blocksOf('docs/reference/policy.md')[0].code)).toEqual([])
})

test.each(['calls', 'tables'])('the example in the guide to %s passes its test', async (guide) => {
  const { stdout } = await folderWith(filesOf(`docs/how-to/${guide}.md`)).pdpa('test')
  expect(stdout).toContain('1 passed, 0 failed')
})

test('the config in the guide to calls is valid', async () => {
  const folder = folderWith(filesOf('docs/how-to/calls.md'))
  expect(await runLines(folder, 'pdpa validate config.yaml', { GUARD: 'http://127.0.0.1:1' })).toContain(': valid')
})

test('the example of a module passes its test, and the compiler', async () => {
  const folder = folderWith(filesOf('docs/how-to/modules.md'))
  expect((await folder.pdpa('test')).stdout).toContain('1 passed, 0 failed')

  const [types, tsc] = scriptsOf('docs/how-to/modules.md')[0].split('\n')
  await folder.pdpa(types.replace('pdpa ', ''))
  const line = folder.read('logic.ts').split('\n').length
  folder.write('logic.ts', `${folder.read('logic.ts')}createHmac('sha256', 1)\n`)
  const args = [join(ROOT, 'node_modules/typescript/bin/tsc'), ...tsc.split(' ').slice(2), '--pretty', 'false']
  const { stdout } = spawnSync(process.execPath, args, { cwd: folder.path, encoding: 'utf8' })
  expect(stdout.match(/^[\w.-]+\(\d+/gm)).toEqual([`logic.ts(${line}`])
})

test("the library page's program prints what the page says", () => {
  const [policy, program, printed] = blocksOf('docs/how-to/library.md').map(({ code }) => code)
  const { path } = folderWith({ 'policy.yaml': policy, 'main.mjs': transformSync(program, { loader: 'ts' }).code })
  mkdirSync(join(path, 'node_modules'))
  symlinkSync(ROOT, join(path, 'node_modules/pdpa'))
  const options = { cwd: path, encoding: 'utf8', env: { PDPA_LOGIC_TIMEOUT_MS: String(PATIENT_MS) } } as const
  expect(spawnSync(process.execPath, ['main.mjs'], options)).toMatchObject({ status: 0, stderr: '', stdout: printed })
})

test('each example in the guide to timers is a part of the tested file that it links to', () => {
  const blocks = blocksOf('docs/how-to/timers-and-windows.md').filter(({ language }) => language !== 'sh')
  const unindented = (text: string) => text.replace(/^ +/gm, '')
  let file: string
  for (const { before, code } of blocks) {
    file = /(examples[^)]+)\):\s*$/.exec(before)?.[1] ?? file
    expect(unindented(textOf(file))).toContain(unindented(code))
  }
  expect(blocks).toHaveLength(7)
})

test('the first case of the testing page passes', async () => {
  const file = join(tempFolder(), 'page.test.yaml')
  writeFileSync(
    file,
    `policy: ${ROOT}examples/restart-on-alarms/policy.yaml\n${blocksOf('docs/how-to/testing.md')[0].code}`,
  )
  expect((await pdpa(['test', file])).stdout).toContain('1 passed, 0 failed')
})

test('the guide to timers lists and cancels one', async () => {
  const [tests, commands] = scriptsOf('docs/how-to/timers-and-windows.md')
  const folder = checkoutWith({
    'config.yaml':
      'policy: examples/time/silence.yaml\ninputs: { in: { file: in.jsonl } }\noutputs: { out: { file: "-" } }',
    'in.jsonl': '{"host": "a", "at": "2025-03-01T08:00:00Z"}',
  })
  expect(await runLines(folder, tests)).toContain(' passed, 0 failed')
  expect(await runLines(folder, `pdpa run -c config.yaml --data-dir .pdpa\n${commands}`)).toMatch(/Quiet +a /)
  expect(await runLines(folder, 'pdpa timers list --json')).toBe('')
})

test('the guide to testing tests, compares and replays the starter', async () => {
  const folder = await starter()
  folder.write('before.yaml', folder.read('policy.yaml'))
  const output = await runLines(folder, scriptsOf('docs/how-to/testing.md').join(''))
  expect(output).toMatch(/2 passed, 0 failed.*replay +identical/s)
  expect(folder.read('results.xml')).toContain('<testcase')
})

test('the guide to stored context changes, exports and restores an item', async () => {
  const [items, backup] = scriptsOf('docs/how-to/stored-data.md')
  const folder = await starter()
  await runLines(folder, `pdpa run -c config.yaml --data-dir .pdpa\n${items}${backup}`)
  expect(await runLines(folder, 'pdpa context get Failures')).toContain('{"key":"bob","value":1}')
})

test('the guide to dead letters lists one, and redrives it once the policy takes it', async () => {
  const folder = await starter()
  folder.write('events.jsonl', '{"user": "ada"}\n')
  await folder.pdpa('run -c config.yaml')
  folder.write('policy.yaml', folder.read('policy.yaml').replace('ok: boolean', 'ok: boolean?'))
  expect(await runLines(folder, scriptsOf('docs/how-to/dead-letters.md')[0])).toContain('"stage":"decode"')
  expect(await runLines(folder, 'pdpa dead-letters list')).toBe('')
})

test("the page of APEX's models converts one to YAML, and that to TOSCA", async () => {
  const folder = checkoutWith({})
  await runLines(folder, scriptsOf('docs/reference/apex-models.md')[0])
  expect(folder.read('tosca.json')).toContain('policy_type_impl')
})

test('the guide to services answers a request, and keeps its count', async () => {
  expect(await runServerScript('docs/how-to/service.md')).toMatch(/"action":"watch".*\{"key":"r1","value":1\}/s)
})

describeWith(['kafka', 'redis'], 'the guide to services', () => {
  test('decides from Kafka to Kafka', async () => {
    const kafka = await connectKafka()
    const [alarms, decisions] = await Promise.all([kafka.createTopic(), kafka.createTopic()])
    const config = filesOf('docs/how-to/service.md')
      ['kafka.yaml'].replace('topic: alarms', `topic: ${alarms}`)
      .replace('topic: decisions', `topic: ${decisions}`)
    const env = { PDPA_HTTP_PORT: String(await freePort()), PDPA_NAMESPACE: unique('guide'), PDPA_WORKERS: '1' }
    const [, ...args] = scriptsOf('docs/how-to/service.md')[1].trim().split(' ')
    launch(args, { cwd: checkoutWith({ 'kafka.yaml': `name: ${unique('guide')}\n${config}` }).path, env })

    const lines = textOf('examples/restart-on-alarms/alarms.jsonl').trim().split('\n')
    await kafka.send(
      alarms,
      lines.map((value) => ({ value })),
    )
    const received = await kafka.watch(decisions)
    await eventually(() => expect(withoutRepeats(received)).toHaveLength(lines.length))
    expect(received).toContainEqual(
      expect.objectContaining({ key: 'router-1', event: expect.objectContaining({ action: 'restart' }) }),
    )
  })
})

test('the guide to the control plane restarts twice, and then holds back', { tags: ['release/long'] }, async () => {
  const output = await runServerScript('docs/how-to/control-plane.md')
  expect(output.match(/(?<="action":")\w+/g)).toEqual(['restart', 'restart', 'hold'])
})
