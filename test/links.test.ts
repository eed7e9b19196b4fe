import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from './support/cli.ts'
import { PAGES, proseOf } from './support/pages.ts'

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

test('the README links to every page', () => {
  const linked = linksOf('README.md').map(([, link]) => link)
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual(['README.md'])
})
