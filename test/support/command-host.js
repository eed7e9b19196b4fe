// Runs one command after another, as bin/pdpa.js would, so that the modules are loaded only once.
import { Readable } from 'node:stream'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { main } from '../../dist/cli/main.js'

const CLOSING_MS = 300

/** Whether only the pipes to the test are left, once sockets have had a moment to close. */
async function becomesIdle() {
  for (const deadline = Date.now() + CLOSING_MS; Date.now() < deadline; await sleep(5)) {
    await nextTurn()
    if (process.getActiveResourcesInfo().every((kind) => kind === 'PipeWrap')) return true
  }
  return false
}

process.on('disconnect', () => process.exit())
process.on('message', async ({ args, cwd, env, input, endMark }) => {
  process.chdir(cwd)
  for (const name of Object.keys(process.env)) if (env[name] === undefined) delete process.env[name]
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value
  const stdin = Readable.from([Buffer.from(input)], { objectMode: false })
  Object.defineProperty(process, 'stdin', { value: stdin, configurable: true })
  process.exitCode = 0

  await main(args).catch((error) => process.emit('uncaughtException', error))
  // What a command has left running must end with it, and not meddle with the next.
  if (!(await becomesIdle())) process.exit()
  for (const stream of [process.stdout, process.stderr]) stream.write(`${endMark}${process.exitCode}`)
})
