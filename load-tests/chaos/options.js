import { Command, InvalidArgumentError, Option } from 'commander'
import { DRIVERS } from '../support/drivers.js'
import { DELIVERIES, some, wholeNumber } from '../support/flags.js'
import { FAULTS } from './faults.js'
import { SABOTAGE } from './sabotage.js'

function seedRange(text) {
  const [, first, last = first] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(text) ?? []
  const length = last - first + 1
  if (!(length >= 1 && length <= 1000)) throw new InvalidArgumentError('Give a number, or up to 1000 such as 1-20.')
  return Array.from({ length }, (_, index) => Number(first) + index)
}

export function readOptions() {
  return new Command('npm run chaos --')
    .description('Runs a ledger on three workers under faults, and verifies what came of it.')
    .option('--seed <range>', 'a seed, or a range such as 1-20', seedRange, [1, 2])
    .addOption(some('--delivery <modes...>', 'seeds take these in turn, with each driver', DELIVERIES))
    .addOption(some('--driver <names...>', 'seeds take these in turn', DRIVERS))
    .addOption(some('--faults <kinds...>', 'the kinds that strike', Object.keys(FAULTS)))
    .addOption(new Option('--brokers <count>', 'with three, leaders are killed').choices(['1', '3']).default('1'))
    .option('--events <count>', 'the least number in a run', wholeNumber, 200_000)
    .option('--parallel <count>', 'how many runs at once', wholeNumber, 2)
    .addOption(new Option('--sabotage <safeguard>', 'what to take out of the workers').choices(Object.keys(SABOTAGE)))
    .addOption(new Option('--log-level <level>', "the workers'").choices(['debug', 'info']).default('info'))
    .option('--keep', 'keep the logs of runs that pass too')
    .parse()
    .opts()
}
