// What is particular to a config's `services`. They are spelt the short way in both forms of config.
import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { callsOf, servicesOf } from '../model/calls.ts'
import { byId, idOf } from '../model/keys.ts'
import type { Model } from '../model/model.ts'
import type { DocumentNode } from '../text/document.ts'
import { type Handler, tagsOf } from './handlers.ts'
import { reportProblem, schemaProblems } from './json-schema.ts'
import { readShortSection } from './short-handlers.ts'

/** For APEX's form, whose paths start at the file root. */
export function readServices(config: DocumentNode, report: Report): (Handler | undefined)[] {
  const services = config.get('services').value
  if (services === undefined) return []
  const problems = schemaProblems('config', { services }).filter(({ path }) => path[0] === 'services')
  for (const problem of problems) reportProblem(problem, config, report, 'error')
  const faultsIn = (_: string, name: string) => problems.filter(({ path }) => path[1] === name)
  return readShortSection(config, 'service', { path: (name) => name, faultsIn, report })
}

/** Takes the section as it was written, so that a service with faults of its own does not also seem to be missing. */
export function checkServices(section: DocumentNode, outputs: readonly Handler[], model: Model, report: Report): void {
  const [named, events] = [section.members().map(({ name }) => name), byId(model.events)]
  for (const { call, events: requests } of callsOf(model)) {
    const { name, at } = call.service
    if (!named.includes(name)) {
      const hint = named.length > 0 ? suggest(name, named) : `add "services: { ${name}: { http: { url: URL } } }" to it`
      report.error('unknown-service', `the config has no service "${name}"`, at, hint)
    }
    const service = outputs.find((output) => output.service && output.name === name)
    const request = requests[0] && events.get(idOf(requests[0]))
    if (!service || !request) continue
    const fields = request.fields.map((field) => field.name)
    for (const tag of tagsOf(service).filter((one) => !fields.includes(one))) {
      const message = `service "${name}" needs the field "${tag}", which its request "${request.key.name}" lacks`
      report.error('unknown-field', message, service.node.get('carrierTechnologyParameters').at, suggest(tag, fields))
    }
  }
  const called = servicesOf(model)
  for (const { name, at } of section.members()) {
    if (outputs.some((output) => !output.service && output.name === name))
      report.error('bad-setting', `service "${name}" has the name of an output`, at, 'give the output another')
    else if (!called.includes(name))
      report.warning('unused-service', `no state calls service "${name}"`, at, suggest(name, called))
  }
}
