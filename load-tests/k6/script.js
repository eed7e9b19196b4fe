// Runs in k6: posts sales to a port on loopback, and checks every answer.
import { check } from 'k6'
import execution from 'k6/execution'
import http from 'k6/http'
import { COPY, isRight, ONE_STATE, sale } from '../bench/workloads.js'
import { SCENARIOS } from './scenarios.js'

const settings = JSON.parse(__ENV.SETTINGS)
const workload = settings.echo ? COPY : ONE_STATE
const url = `http://127.0.0.1:${Number(settings.port)}/apex/in/EventIn`
const request = { headers: { 'Content-Type': 'application/json' }, timeout: '5s', redirects: 0 }

export const options = { ...SCENARIOS[__ENV.SCENARIO](settings), summaryTrendStats: ['med', 'p(95)', 'p(99)', 'max'] }

export default function () {
  const id = execution.scenario.iterationInTest
  const reply = http.post(url, JSON.stringify(sale(id, workload.keys)), request)
  const answer = reply.status === 200 ? JSON.parse(reply.body) : {}
  check(answer, { 'the answer is right': () => answer.id === id && isRight(answer, workload) })
}
