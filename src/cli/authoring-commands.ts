// The commands for writing a policy, and their flags.
import { type Command, InvalidArgumentError, Option } from 'commander'
import { DURATION_HINT, parseDuration, parseTime, TIME_HINT } from '../text/times.ts'

const MODEL = 'a model in any format, or a config or TOSCA policy that has one'

function time(text: string): number {
  const millis = parseTime(text)
  if (millis === undefined) throw new InvalidArgumentError(`It is not a time; ${TIME_HINT}.`)
  return millis
}

function duration(text: string): number {
  const millis = parseDuration(text)
  if (millis === undefined) throw new InvalidArgumentError(`It is not a duration; ${DURATION_HINT}.`)
  return millis
}

export const advanceOption = (): Option =>
  new Option(
    '--advance <duration>',
    'after the last event, move the clock on and fire the timers that fall due',
  ).argParser(duration)

export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It is not a whole number.')
  return Number(text)
}

function fieldValue(text: string, earlier: readonly (readonly string[])[] = []): (readonly string[])[] {
  const [, ...pair] = /^([^=]+)=(.*)$/s.exec(text) ?? []
  if (pair.length === 0) throw new InvalidArgumentError('Write it like device=router-1.')
  return [...earlier, pair]
}

/** `loading` adds the flags that say how a model is loaded and run. */
export function addAuthoringCommands(program: Command, loading: (command: Command) => Command): void {
  program
    .command('init')
    .description('start a project: a policy, its tests, some events and a config')
    .argument('<folder>', 'where to put it')
    .action(async (folder) => (await import('./init.ts')).init(folder))

  loading(program.command('test'))
    .description("run a policy's test cases")
    .argument('[paths...]', 'test files, or folders to search for *.test.yaml; the default is the working directory')
    .option('--filter <text>', 'run only the cases whose names hold this')
    .option('--junit <file>', 'also write the results there, as JUnit XML')
    .option('--require-coverage', 'fail if there is a task that no case gets through')
    .option('--watch', 'run them again whenever a file is saved')
    .action(async (paths, options) => (await import('./test.ts')).test(paths, options))

  loading(program.command('diff'))
    .description('list the decisions that a change of a model would alter')
    .argument('<old>', MODEL)
    .argument('<new>', 'the same, after the change')
    .argument('[events...]', 'files of JSON events; stdin if there is none, or for -')
    .option('--input <name>', 'read the events as this input of the configs would')
    .option('--event-name <name>', 'the name of events that carry none')
    .option('--headers', "read events with APEX's headers, such as their name")
    .option('--no-headers', 'read events that are only their fields')
    .option('--clock <time>', 'the time that logic sees; the default is now', time)
    .addOption(advanceOption())
    .option('--seed <number>', 'sets the random numbers', wholeNumber, 1)
    .option('--limit <number>', 'the most decisions to show; all are counted', wholeNumber, 20)
    .option('--exit-code', 'exit 1 if any decision differs')
    .action(async (before, after, events, options) => (await import('./diff.ts')).diff(before, after, events, options))

  loading(program.command('replay'))
    .description('run logged decisions again, without the store, and compare')
    .argument('<model>', MODEL)
    .argument(
      '[logs...]',
      "files of decisions or dead letters, or - for stdin; the default is the config's decision log",
    )
    .option('-m, --model-file <file>', "a model to run in the place of the config's")
    .option('--key <key>', 'only the records with this key')
    .option(
      '--field <name=value>',
      'only the events with this value in a field, or at a path such as labels.host; may be repeated',
      fieldValue,
    )
    .option('--lane <topic/partition>', 'only this partition or file')
    .option('--offset <number>', 'only this offset or line', wholeNumber)
    .option('--id <id>', 'only this execution or dead letter')
    .option('--since <time>', 'only from this time on', time)
    .option('--until <time>', 'only up to this time', time)
    .option('--failed', 'only the failures')
    .option('--quiet', 'show only those that do not replay identically')
    .option('--to-test', 'print them as cases, to append to a test file')
    .action(async (model, logs, options) => (await import('./replay.ts')).replayLogs(model, logs, options))

  loading(program.command('graph'))
    .description('draw the states of a model')
    .argument('<model>', MODEL)
    .addOption(new Option('--to <format>', 'what to write').choices(['mermaid', 'dot']).default('mermaid'))
    .option('-o, --output <file>', 'where to write it, in place of stdout')
    .action(async (model, options) => (await import('./graph.ts')).graph(model, options))

  loading(program.command('studio'))
    .description('see, edit and try a policy in a browser, and ask why it decided as it did')
    .argument('[path]', 'a folder, or a policy or config in one; the default is the working directory')
    .option('--port <number>', 'the port on 127.0.0.1; the default is a free one', wholeNumber)
    .action(async (path, options) => (await import('./studio.ts')).studio(path, options))

  loading(program.command('types'))
    .description("write TypeScript declarations for a model's ECMASCRIPT logic")
    .argument('<model>', MODEL)
    .option('-o, --output <file>', 'where to write them, in place of stdout')
    .action(async (model, options) => (await import('./types.ts')).types(model, options))
}
