// The commands and their flags. Each command's code is loaded only when it runs.
import { Command, Option } from 'commander'
import { readSchema } from '../config/schema-files.ts'
import { REDIS_SETTING_NAMES, SETTING_NAMES, type SettingName } from '../config/setting-names.ts'
import { MODES } from '../pdp/messages.ts'
import { addAuthoringCommands, advanceOption } from './authoring-commands.ts'
import { addControlCommands } from './control-commands.ts'
import { settingOption } from './setting-option.ts'
import { addDeadLetterCommands, addTimerCommands, addUpkeepCommands } from './store-commands.ts'

const STORE_SETTINGS: readonly SettingName[] = [...REDIS_SETTING_NAMES, 'namespace', 'dataDir', 'plugins']
const allSettingsBut = (...names: SettingName[]): SettingName[] => SETTING_NAMES.filter((name) => !names.includes(name))
const APEX_FLAGS = new Map([
  ['-rfr', '--relative-file-root'],
  ['-wd', '--working-directory'],
])

const EXAMPLES = `
To start a policy of your own:
  pdpa init mine && cd mine && pdpa test && pdpa run -c config.yaml

To run one from APEX:
  pdpa validate policy.json && pdpa run -p policy.json`

/** APEX has short flags of several letters, and its engine has no command word. */
export function withApexFlags(args: readonly string[]): string[] {
  const mapped = args.map((arg) => APEX_FLAGS.get(arg) ?? arg)
  return /^(-[pcm]$|--(tosca|config|model|relative))/.test(mapped[0] ?? '') ? ['run', ...mapped] : mapped
}

function withSettings(command: Command, names: readonly SettingName[]): Command {
  const { properties = {} } = readSchema('runtime')
  for (const name of names) command.addOption(settingOption(name, properties[name]))
  return command
}

function withFileRoots(command: Command): Command {
  return command
    .option('--relative-file-root <folder>', "the base of the file names in a config of APEX's form; also -rfr")
    .option('--working-directory <folder>', 'the base of the macro files of an .apex model; also -wd')
}

function withPolicyFiles(command: Command): Command {
  return withFileRoots(
    command
      .option('-p, --tosca-policy-file <file>', 'a TOSCA policy, with config and model (env: PDPA_POLICY)')
      .option('-c, --config-file <file>', "a config, short or in APEX's form (env: PDPA_CONFIG)")
      .option('-m, --model-file <file>', 'a model in any format (env: PDPA_MODEL)'),
  )
}

export function createProgram(version: string): Command {
  const program = new Command('pdpa')
    .description('Runs ONAP APEX policies on event streams.')
    .version(version, '-v, --version')
    .option('--encoding <name>', 'of the files that any command reads, if it is not UTF-8 (env: PDPA_ENCODING)')
    .on('option:encoding', (name: string) => {
      process.env.PDPA_ENCODING = name
    })
    .showHelpAfterError('(add --help to see how it is called)')
    // The value of a misspelt flag may be a password.
    .configureOutput({ outputError: (text, write) => write(text.replace(/(?<=unknown option '[^=]*=).*(?=')/, '…')) })
    .addHelpText('after', EXAMPLES)
    .exitOverride()

  withSettings(withPolicyFiles(program.command('run')), allSettingsBut('fileRoot', 'policyVariables'))
    .description("run a policy on its config's carriers, until its inputs end or SIGTERM")
    .argument('[tosca-policy-file]', 'the same as -p')
    .option('--watch', 'reload the policy when one of its files is saved, and keep its context')
    .action(async (file, options) =>
      (await import('./run.ts')).run({ ...options, toscaPolicyFile: file ?? options.toscaPolicyFile }),
    )

  const collect = (file: string, earlier: readonly string[] = []): string[] => [...earlier, file]
  withSettings(withFileRoots(program.command('serve')), allSettingsBut('statusTopic', 'statusServers'))
    .description('run the policies that a PAP deploys, until SIGTERM')
    .option('-c, --config-file <file>', 'an OnapPfConfig.json (env: PDPA_CONFIG)')
    .option('-p, --tosca-policy-file <file>', 'a policy to start with; may be repeated (env: PDPA_POLICY)', collect)
    .option(
      '-m, --model-file <file>',
      'a model for policies that bring none; may be repeated (env: PDPA_MODEL)',
      collect,
    )
    .addOption(new Option('--state <state>', 'the state until a PAP sets one').choices(MODES).default('PASSIVE'))
    .option('--port-optional', 'go on without probes and metrics if their port is in use')
    .addOption(new Option('--property-file <file>', 'read by APEX, and of no effect here').hideHelp())
    .action(async (options) => (await import('./serve.ts')).serve(options))

  withSettings(withFileRoots(program.command('eval')), ['logLevel', 'logicTimeoutMs', 'javascript', 'plugins'])
    .description('run events through a model with fresh context, and print one JSON line for each output')
    .argument('<model>', 'a model in any format, a config, or a TOSCA policy')
    .argument('[events...]', 'files of JSON events; stdin if there is none, or for -')
    .addOption(advanceOption())
    .option('--explain', 'add the states and tasks that led to each output, and the context that they read and wrote')
    .option('--input <name>', 'read the events as this input of the config would')
    .option('--event-name <name>', 'the name of events that carry none')
    .option('--headers', "read and write events with APEX's headers, such as their name")
    .option('--no-headers', 'read and write events that are only their fields')
    .action(async (model, events, options) => (await import('./eval.ts')).evaluate(model, events, options))

  withSettings(withFileRoots(program.command('validate')), ['javascript', 'plugins'])
    .description('list every problem of models, configs and TOSCA policies')
    .argument('<files...>', 'models, configs or TOSCA policies; the content decides which')
    .option('--notes', "also list what is merely unusual: APEX's observations")
    .action(async (files, options) => (await import('./validate.ts')).validate(files, options))

  program
    .command('compile')
    .description("convert a model to a YAML policy, or to one of APEX's forms")
    .argument('<model>', 'a model in any format, or a TOSCA policy')
    .addOption(new Option('--to <format>', 'what to write').choices(['json', 'tosca', 'yaml']).default('json'))
    .option('-o, --output <file>', 'where to write it, in place of stdout')
    .option('-c, --config <file>', 'the config to put in the TOSCA policy')
    .option('-t, --template <file>', 'the TOSCA template to fill in')
    .option('--live-tables', 'leave the rows of tables out, so that their files are read where the policy runs')
    .option('--working-directory <folder>', 'the base of the macro files of an .apex model; also -wd')
    .action(async (model, options) => (await import('./compile.ts')).compile(model, options))

  addAuthoringCommands(program, (command) =>
    withSettings(withFileRoots(command), ['logLevel', 'logicTimeoutMs', 'javascript', 'plugins']),
  )
  addControlCommands(program, (control) =>
    withSettings(control, allSettingsBut('statusTopic', 'statusServers', 'statusIntervalMs', 'papFormat')),
  )
  const context = program.command('context').description('show and change the albums in the store')
  addContextCommands(context)
  addUpkeepCommands(context, storeCommand)
  addDeadLetterCommands(
    program.command('dead-letters').description('show, send again and drop dead letters'),
    storeCommand,
  )
  addTimerCommands(program.command('timers').description('show and cancel pending timers'), storeCommand)
  addOffsetCommands(program.command('offsets').description("show and move a policy's Kafka offsets"))
  return program
}

const storeCommand = (parent: Command, usage: string, description: string, isDefault = false): Command =>
  withSettings(withPolicyFiles(parent.command(usage, { isDefault })), STORE_SETTINGS).description(description)

function addContextCommands(context: Command): void {
  const load = () => import('./context.ts')
  storeCommand(context, 'list', 'list the albums, with their sizes and schemas').action(async (options) =>
    (await load()).list(options),
  )
  storeCommand(context, 'get <album> [key]', 'print one item, or all of them').action(async (album, key, options) =>
    (await load()).get(album, key, options),
  )
  storeCommand(context, 'put <album> <key> <json>', 'store an item; a new album needs -m or -p').action(
    async (album, key, json, options) => (await load()).put(album, key, json, options),
  )
  storeCommand(context, 'drop <album> [keys...]', 'remove items')
    .option('--all', 'remove the whole album, with its schema')
    .action(async (album, keys, options) => (await load()).drop(album, keys, options))
  storeCommand(context, 'export [albums...]', 'print albums as JSON lines that keep every type').action(
    async (albums, options) => (await import('./context-transfer.ts')).exportAlbums(albums, options),
  )
  storeCommand(context, 'import [file]', 'store what export printed, from a file or stdin').action(
    async (file, options) => (await import('./context-transfer.ts')).importAlbums(file, options),
  )
}

function addOffsetCommands(offsets: Command): void {
  const load = () => import('./offsets.ts')
  storeCommand(offsets, 'list', 'compare the stored offsets with the group and the log', true).action(async (options) =>
    (await load()).list(options),
  )
  storeCommand(offsets, 'set', 'move both the stored offsets and the group; stop the workers first')
    .requiredOption('--to <offset>', 'stored, group, earliest, latest, or a number')
    .option('--lane <topic[/partition]>', 'move only these')
    .action(async (options) => (await load()).set(options))
}
