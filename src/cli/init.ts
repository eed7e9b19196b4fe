import { scaffold } from '../authoring/scaffold.ts'
import { print } from './print.ts'

export async function init(folder: string): Promise<void> {
  scaffold(folder)
  await print([
    `Wrote policy.yaml, policy.test.yaml, events.jsonl and config.yaml. In ${folder}, try:`,
    '',
    '  pdpa test                 # run the test cases',
    '  pdpa run -c config.yaml   # run the policy on the events',
  ])
}
