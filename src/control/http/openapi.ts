import { readSchema } from '../../config/schema-files.ts'
import { writeJson } from '../../values/json-values.ts'
import { without } from '../without.ts'
import { type Api, type QueryParameter, type Route, rolesOf } from './route.ts'

const content = (name: string) => {
  const schema = { $ref: `#/components/schemas/${name}` }
  return { 'application/json': { schema }, 'application/yaml': { schema } }
}

/** All that a route can refuse with. */
function refusalsOf(route: Route): Record<number, string | undefined> {
  if (route.roles === 'anyone') return { ...route.refusals }
  const malformed = 'The path, the query or the body is not well formed.'
  return {
    401: 'The user or the password is missing or wrong.',
    403: `The user is none of these: ${rolesOf(route).join(', ')}.`,
    ...(route.body && { 413: 'The body is too large.' }),
    503: 'The database is not available.',
    ...route.refusals,
    400: `${malformed} ${route.refusals?.[400] ?? ''}`.trim(),
  }
}

function describeParameter([name, { about, choices, range, required }]: [string, QueryParameter]) {
  const schema = range ? { type: 'integer', minimum: range[0], maximum: range[1] } : { type: 'string', enum: choices }
  return { name, in: 'query', description: about, required, schema }
}

function describeRoute(route: Route, { title }: Api) {
  const inPath = Array.from(route.path.matchAll(/\{(\w+)\}/g), ([, name]) => name)
  const refusals = Object.entries(refusalsOf(route))
  return {
    tags: [title],
    summary: route.summary,
    security: route.roles === 'anyone' ? [] : undefined,
    parameters: [
      ...inPath.map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } })),
      ...Object.entries(route.query ?? {}).map(describeParameter),
      { $ref: '#/components/parameters/requestId' },
    ],
    requestBody: route.body && { required: true, content: content(route.body) },
    responses: {
      [route.status ?? 200]: {
        description: 'Success.',
        content: route.answer ? content(route.answer) : { 'text/plain': { schema: { type: 'string' } } },
      },
      ...Object.fromEntries(
        refusals.map(([status, description]) => [status, { description, content: content('Error') }]),
      ),
    },
  }
}

export function describeApis(apis: readonly Api[]): object {
  const paths: Record<string, object> = {}
  for (const api of apis) {
    for (const route of api.routes) {
      const path = api.base + route.path
      paths[path] = { ...paths[path], [route.method.toLowerCase()]: describeRoute(route, api) }
    }
  }
  const bodies = apis.flatMap(({ routes }) => routes.flatMap(({ body }) => body ?? []))
  const answers = writeJson(readSchema('control/answers')).replaceAll('#/definitions/', '#/components/schemas/')
  const description = 'Comes back in the answer, and is logged. One is made up if it is missing.'
  return {
    openapi: '3.1.0',
    info: { title: 'pdpa control', version: '1.0.0' },
    security: [{ basic: [] }],
    paths,
    components: {
      securitySchemes: { basic: { type: 'http', scheme: 'basic' } },
      parameters: { requestId: { name: 'X-ONAP-RequestID', in: 'header', description, schema: { type: 'string' } } },
      schemas: {
        ...JSON.parse(answers).definitions,
        ...Object.fromEntries(bodies.map((name) => [name, without(readSchema(`control/${name}`), '$schema')])),
      },
    },
  }
}
