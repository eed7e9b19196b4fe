// The commands for the upkeep of stored data, and their flags.
import { type Command, Option } from 'commander'
import { wholeNumber } from './authoring-commands.ts'

/** Adds a command that takes the flags for a policy and a store. */
type StoreCommand = (parent: Command, usage: string, description: string) => Command

export function addUpkeepCommands(context: Command, storeCommand: StoreCommand): void {
  const load = () => import('./context-backup.ts')
  storeCommand(
    context,
    'backup [file]',
    'write items, timers, offsets and outbox as of one moment, to a file or stdout',
  ).action(async (file, options) => (await load()).backup(file, options))
  storeCommand(context, 'restore <file>', 'load a backup; stop the workers first')
    .option('--replace', 'remove the items and offsets that the store has')
    .action(async (file, options) => (await load()).restore(file, options))
  storeCommand(context, 'migrate <from> <to>', "copy an album's items to one with a new schema, which -m or -p gives")
    .option('--with <module>', 'a module whose default export makes a new item from an old one and its key')
    .option('--dry-run', 'only check that every item fits')
    .action(async (from, to, options) => (await import('./context-migrate.ts')).migrate(from, to, options))
}

export function addTimerCommands(timers: Command, storeCommand: StoreCommand): void {
  const load = () => import('./timers.ts')
  const POLICY = ['--policy <name>', 'only those of this policy; the default is the one that -p or -c names'] as const
  storeCommand(timers, 'list [timer] [keys...]', 'show pending timers, soonest first')
    .option(...POLICY)
    .option('--json', 'print JSON lines; without --limit, all of them, in no order')
    .option('--limit <number>', 'the most to show; the default is 100', wholeNumber)
    .action(async (timer, keys, options) => (await load()).list(timer, keys, options))
  storeCommand(timers, 'cancel <timer> [keys...]', 'remove pending timers, so that they do not fire')
    .option(...POLICY)
    .option('--all', 'those of every key')
    .action(async (timer, keys, options) => (await load()).cancel(timer, keys, options))
}

export function addDeadLetterCommands(letters: Command, storeCommand: StoreCommand): void {
  const load = () => import('./dead-letters.ts')
  const command = (name: string, description: string): Command =>
    storeCommand(letters, `${name} [ids...]`, description)
      .option('--policy <name>', 'only those of this policy')
      .option('--input <name>', 'only those from this input')
      .option('--output <name>', 'only those that this output did not take')
      .addOption(
        new Option('--stage <stage>', 'only those of this stage').choices(['decode', 'execute', 'encode', 'deliver']),
      )
      .option('--cause <text>', 'only those whose cause holds this text')
      .option('--since <time>', 'only those from this time on, as in 2026-03-01T12:00Z')
      .option('--before <time>', 'only those before this time')

  command('list', 'print letters as JSON lines, oldest first')
    .option('--payloads', 'print only their payloads, with a line break after each')
    .action(async (ids, options) => (await load()).list(ids, options))
  command('redrive', 'send letters to their input again, or to the output that did not take them, and remove them')
    .option('--all', 'every letter')
    .option('--dry-run', 'only say what would be done')
    .option('--payloads', 'print the payloads of those that cannot be sent from here')
    .action(async (ids, options) => (await load()).redrive(ids, options))
  command('drop', 'remove letters for good')
    .option('--all', 'every letter, and lines that are damaged')
    .option('--dry-run', 'only say what would be done')
    .action(async (ids, options) => (await load()).drop(ids, options))
}
