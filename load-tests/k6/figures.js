// Runs in k6: the script, with the benchmark's figures written to a file in place of k6's own summary.
export { default, options } from './script.js'

const { seconds, summary } = JSON.parse(__ENV.SETTINGS)

export function handleSummary({ metrics }) {
  const rate = metrics['http_reqs{scenario:timed}'].values.count / seconds
  const p99 = metrics['http_req_duration{scenario:timed}'].values['p(99)']
  return { [summary]: JSON.stringify({ rate, p99 }) }
}
