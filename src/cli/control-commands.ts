// The control plane's commands and their flags. None of its code is loaded until one of them runs.
import { type Command, Option } from 'commander'
import { readSchema } from '../config/schema-files.ts'
import { settingOption } from './setting-option.ts'

const ACCOUNTS = `
Accounts, which are only read from the environment:
  PDPA_CONTROL_USER, PDPA_CONTROL_PASSWORD                may do everything (required)
  PDPA_CONTROL_READER_USER, PDPA_CONTROL_READER_PASSWORD  may read all but passwords, and ask for decisions
  PDPA_CONTROL_CALLER_USER, PDPA_CONTROL_CALLER_PASSWORD  may ask for decisions, and record operations

Passwords in stored policies are sealed with a key, which is likewise only read from the environment:
  PDPA_DATABASE_KEY      by default control.key in the data folder, or on PostgreSQL PDPA_CONTROL_PASSWORD
  PDPA_OLD_DATABASE_KEY  the one before, for the first start after a change`

function client(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .addOption(new Option('--url <url>', 'the control plane').env('PDPA_CONTROL_URL').default('http://127.0.0.1:6969'))
    .addOption(new Option('--ca-file <file>', 'the certificates to trust, in PEM').env('PDPA_CONTROL_CA_FILE'))
    .addHelpText('after', '\nThe account is PDPA_CONTROL_USER and PDPA_CONTROL_PASSWORD.')
}

const waiting = (command: Command): Command =>
  command.option('--timeout <seconds>', 'how long to wait for the outcome; 0 does not wait', '120')

export function addControlCommands(program: Command, withProcessSettings: (command: Command) => Command): void {
  const control = program
    .command('control')
    .description('serve the Lifecycle API, the PAP and the Decision API, until SIGTERM')
    .option('--with-worker', 'also run one worker, which needs no broker')
    .option('--forget-passwords', 'give up the stored passwords whose key is lost')
    .addHelpText('after', ACCOUNTS)
    .action(async (options) => (await import('./control.ts')).control(options))
  for (const [name, schema] of Object.entries(readSchema('control/settings').properties ?? {}))
    control.addOption(settingOption(name, schema))
  withProcessSettings(control)

  waiting(client(program, 'deploy', 'store a policy in the control plane, roll it out, and wait for the outcome'))
    .argument('<file>', 'a model in any format, a config that names one, TOSCA, a CSAR, or an automation composition')
    .option('-c, --config <file>', 'the engine-service config that connects the model')
    .option('--live-tables', 'leave the rows of tables out, so that their files are read where the policy runs')
    .option('--name <name>', "the policy's name, in place of TOSCA's or the config's")
    .option('--policy-version <version>', "its version, in place of TOSCA's own or the next that is free")
    .option('--stored', 'take <file> as NAME or NAME:VERSION of a policy that is stored already')
    .option('--group <name>', 'only this group, in place of all that are ACTIVE')
    .option('--relative-file-root <folder>', 'the base of the name of the model in a config; also -rfr')
    .option('--working-directory <folder>', 'the base of the macro files of an .apex model; also -wd')
    .action(async (file, options) => (await import('./deploy.ts')).deploy(file, options))

  waiting(client(program, 'undeploy', 'take a policy from its PDPs, and wait until it has stopped'))
    .argument('<policy>', 'NAME or NAME:VERSION')
    .option('--group <name>', 'only from this group')
    .action(async (policy, options) => (await import('./undeploy.ts')).undeploy(policy, options))

  client(program, 'import', 'copy the types, policies and groups of a running ONAP, and deploy what it has deployed')
    .requiredOption('--api <url>', "ONAP's Policy API")
    .option('--pap <url>', "ONAP's PAP; without it, no group is copied and nothing is deployed")
    .addHelpText('after', "ONAP's is PDPA_ONAP_USER and PDPA_ONAP_PASSWORD. Nothing there is changed.")
    .action(async (options) => (await import('./import-onap.ts')).importOnap(options))

  client(program, 'status', 'show the PDPs, and how each policy stands on them')
    .argument('[policy]', 'only the policy of this name')
    .option('--json', 'print one JSON document')
    .action(async (policy, options) => (await import('./status.ts')).status(policy, options))
}
