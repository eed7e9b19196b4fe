import { existsSync, readdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from './support/cli.ts'
import { MANUAL, PAGES, proseOf, textOf } from './support/pages.ts'

const anchorsOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

function linksOf(page: string) {
  const links = proseOf(page)
    .replace(/`[^`\n]*`/g, '')
    .matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)
  return Array.from(links, ([, link]) => [page, link])
}

function resolves([page, link]: string[]) {
  const [path, anchor] = link.split('#')
  const target = path ? join(dirname(page), path) : page
  return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor))
}

test('every relative link in the README and the docs leads to a file, and to its heading', () => {
  const links = PAGES.flatMap(linksOf)
  expect(links.length).toBeGreaterThan(PAGES.length)
  expect(links.filter((link) => !resolves(link))).toEqual([])
})

test('every page that the source names exists', () => {
  const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => file.endsWith('.ts'))
  const named = sources.flatMap((file) => textOf(join('src', file)).match(/\bdocs\/[\w/-]+\.md/g) ?? [])
  expect(named).toContain('docs/how-to/plugins.md')
  expect(named.filter((page) => !MANUAL.includes(page))).toEqual([])
})

test('the README links to the index, and the index to every page', () => {
  const linkedFrom = (page: string) => linksOf(page).map(([, link]) => join(dirname(page), link))
  expect(linkedFrom('README.md')).toContain('docs/README.md')
  expect(MANUAL.filter((page) => !linkedFrom('docs/README.md').includes(page))).toEqual(['docs/README.md'])
})

test('the manual has at most 36,000 words', () => {
  expect(MANUAL.map(textOf).join('\n').match(/\S+/g).length).toBeLessThanOrEqual(36_000)
})
