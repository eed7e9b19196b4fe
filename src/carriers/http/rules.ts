// The rules of RESTCLIENT and RESTREQUESTOR.
import type { Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import type { DocumentNode } from '../../text/document.ts'
import type { Rule } from '../declaration.ts'

const TAG = /\{[^{}/?#]*[^{}/?#\s][^{}/?#]*\}/g
const ORIGIN = /^https?:\/\/[^/?#]+/i
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/
const STATUSES = Array.from({ length: 900 }, (_, index) => String(100 + index))

export const checkRestClient: Rule = ({ side, name }, node, _all, report) => {
  const [method, url] = [node.get('httpMethod'), node.get('url')]
  if (method.present && (method.value === 'GET') !== (side === 'input')) {
    const hint = side === 'input' ? 'an input polls with GET' : 'use POST or PUT, or RESTREQUESTOR to ask for something'
    report.error('bad-setting', `${side} "${name}" cannot use ${method.value}`, method.at, hint)
  }
  if (side === 'input' && String(url.value).match(TAG)) {
    const hint = 'a poll has no execution properties; write a brace as %7B or %7D'
    report.error('bad-setting', `input "${name}" has a tag in its URL`, url.at, hint)
  }
  checkRequest(node, report)
}

export const checkRestRequestor: Rule = ({ side, name }, node, _all, report) => {
  if (side === 'input') {
    if (node.get('url').present) checkRequest(node, report)
    else report.error('bad-setting', `input "${name}" has no "url"`, node.at, 'the input describes the request')
    return
  }
  const hint = 'set it on the peer input, which describes the request'
  for (const { name: member, at, present } of node.members()) {
    if (!present) continue
    if (member === 'url' || member === 'httpMethod')
      report.error('bad-setting', `output "${name}" cannot have "${member}"`, at, hint)
    if (member === 'httpHeaders' || member === 'httpCodeFilter')
      report.warning('unused-setting', `"${member}" has no effect on an output`, at, hint)
  }
}

type Fault = readonly [problem: string, hint: string]

function checkRequest(parameters: DocumentNode, report: Report): void {
  const check = (node: DocumentNode, faultIn: (text: string) => Fault | undefined): void => {
    const fault = node.present && faultIn(String(node.value))
    if (fault) report.error('bad-setting', `"${node.name}" ${fault[0]}`, node.at, fault[1])
  }
  check(parameters.get('url'), urlFault)
  check(parameters.get('httpCodeFilter'), filterFault)
  for (const header of parameters.get('httpHeaders').items()) {
    check(header.get(0), headerNameFault)
    check(header.get(1), headerValueFault)
  }
}

/** Never quotes the URL, which may hold a password. */
function urlFault(url: string): Fault | undefined {
  if (/[{}]/.test(url.replace(TAG, '')))
    return [
      'has braces that are empty, nested or unmatched',
      'write a tag like /hosts/{hostId}, with no /, ? or # in it',
    ]
  const origin = ORIGIN.exec(url)?.[0] ?? ''
  if (url.startsWith('{') || origin.includes('{'))
    return ['has a tag before its path', 'an event cannot choose the server; give each server a handler of its own']
  if (!URL.canParse(origin)) return ['is not an http or https URL', 'write it like http://inventory:8080/hosts']
  return undefined
}

function filterFault(pattern: string): Fault | undefined {
  const hint = 'write it like [2][0-9][0-9] or 200|404'
  try {
    const filter = new RegExp(`^(?:${new RegExp(pattern).source})$`)
    return STATUSES.some((status) => filter.test(status)) ? undefined : ['matches no status', hint]
  } catch (error) {
    return [`is not a regular expression: ${messageOf(error).split(': ').at(-1)}`, hint]
  }
}

function headerNameFault(name: string): Fault | undefined {
  return HEADER_NAME.test(name) ? undefined : ['has a name that HTTP does not allow', 'use letters, digits and hyphens']
}

function headerValueFault(value: string): Fault | undefined {
  if (/^\s*(?:Basic|Bearer)\s*$/i.test(value)) return ['has empty credentials', 'give them, or leave the header out']
  return value.trim() ? undefined : ['has a blank value', 'give it one, or leave the header out']
}
