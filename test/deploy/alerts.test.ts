import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { ROOT } from '../support/cli.ts'
import { describeWith, tempFolder } from '../support/services.ts'
import { outputOf, textOf } from './tools.ts'

const RULES = 'deploy/monitoring/alerts.yaml'
const OF = 'job="pdpa", policy="p"'
const [LAG, TAKEN] = [`pdpa_lag_records{${OF}, lane="alarms/0"}`, `pdpa_events_in_total{${OF}}`]
const LETTERS = `pdpa_dead_letters_total{${OF}, stage="decode"}`
const [RUNS, FAILURES] = [`pdpa_executions_total{${OF}}`, `pdpa_execution_failures_total{${OF}}`]
const delays = (part: string) => `pdpa_timer_delay_seconds_${part}{${OF}}`
const pdps = (count: string) => `pdpa_control_pdps{job="pdpa", group="g", subgroup="apex", count="${count}"}`

/** Each series has a value for each minute, in promtool's notation. The alert is the only one that fires at minute 30. */
const CASES: [story: string, alert: string | undefined, series: Record<string, string>][] = [
  ['a worker does not answer', 'PdpaDown', { 'up{job="pdpa-worker"}': '1x20 0x10' }],
  ['a worker has only just stopped answering', undefined, { 'up{job="pdpa-worker"}': '1x29 0' }],
  ['something else does not answer', undefined, { 'up{job="other"}': '0x30' }],
  ['the last worker has gone', 'PdpaGone', { 'up{job="pdpa"}': '1x20 stale' }],
  ['a worker was replaced', undefined, { 'up{job="pdpa", n="1"}': '1x20 stale', 'up{job="pdpa", n="2"}': '_x20 1x10' }],
  ['a worker stays unready', 'PdpaNotReady', { pdpa_ready: '1x20 0x10' }],
  ['the group rebalances', undefined, { pdpa_ready: '1x28 0 0' }],
  ['records wait, and no more are taken', 'PdpaStalled', { [LAG]: '5x30', [TAKEN]: '0+9x15 135x15' }],
  ['records wait, and none was ever taken', 'PdpaStalled', { [LAG]: '5x30' }],
  ['the topic is quiet', undefined, { [LAG]: '0x30', [TAKEN]: '9x30' }],
  ['a large lag grows', 'PdpaFallingBehind', { [LAG]: '20000+100x30', [TAKEN]: '0+9x30' }],
  ['a large lag shrinks', undefined, { [LAG]: '90000-100x30', [TAKEN]: '0+9x30' }],
  ['the first dead letter comes', 'PdpaDeadLetters', { [LETTERS]: '_x25 1x5' }],
  ['another dead letter comes', 'PdpaDeadLetters', { [LETTERS]: '1x25 2x5' }],
  ['the dead letters are old, and some scrapes failed', undefined, { [LETTERS]: '7x12 stale _x4 7x12' }],
  ['a tenth of the executions fail', 'PdpaExecutionsFailing', { [RUNS]: '0+100x30', [FAILURES]: '0+10x30' }],
  ['a hundredth of them fail', undefined, { [RUNS]: '0+100x30', [FAILURES]: '0+1x30' }],
  ['a thread is lost', 'PdpaThreadsLost', { [`pdpa_threads_lost_total{${OF}}`]: '0x25 1x5' }],
  ['timers fire a minute late', 'PdpaTimersLate', { [delays('sum')]: '0+600x30', [delays('count')]: '0+10x30' }],
  ['timers fire on time', undefined, { [delays('sum')]: '0+1x30', [delays('count')]: '0+10x30' }],
  ['a wait is abandoned', 'PdpaTimerWaitAbandoned', { [`pdpa_timer_waits_abandoned_total{${OF}}`]: '0x25 1x5' }],
  ['a PDP is unhealthy', 'PdpaFleetUnhealthy', { [pdps('current')]: '2x30', [pdps('healthy')]: '2x20 1x10' }],
  ['all PDPs are healthy', undefined, { [pdps('current')]: '2x30', [pdps('healthy')]: '2x30' }],
]

describeWith(['promtool'], 'the alerts', () => {
  test('each has a case that fires it', () => {
    const names = parse(textOf(RULES)).groups.flatMap(({ rules }) => rules.map(({ alert }) => alert))
    expect(new Set(CASES.flatMap(([, alert]) => alert ?? []))).toEqual(new Set(names))
  })

  test('fire in their cases, and in no other', () => {
    const tests = CASES.map(([name, alert, series]) => ({
      name,
      interval: '1m',
      input_series: Object.entries(series).map(([series, values]) => ({ series, values })),
      promql_expr_test: [
        {
          expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
          eval_time: '30m',
          exp_samples: alert ? [{ labels: `{alertname="${alert}"}`, value: 1 }] : [],
        },
      ],
    }))
    const file = join(tempFolder(), 'cases.json')
    writeFileSync(file, JSON.stringify({ rule_files: [join(ROOT, RULES)], tests }))
    expect(outputOf('promtool', ['test', 'rules', file])).toContain('SUCCESS')
  })
})
