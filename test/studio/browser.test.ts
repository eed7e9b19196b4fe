// The studio as a person uses it, in Chromium.
import { type Browser, chromium } from 'playwright-core'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { ensureChromium } from '../../scripts/chromium.js'
import { eventually } from '../support/services.ts'
import { logging, studioWith, WATCHDOG, WATCHDOG_FILES } from '../support/studio.ts'

const MARKUP = '<img src=x onerror="document.title=`run`">'

let browser: Promise<Browser> | undefined
afterAll(async () => (await browser)?.close())

/** Fails the test if the page throws, breaks its content policy, or asks anything of another server. */
async function open(files: Record<string, string>, colorScheme: 'light' | 'dark' = 'light') {
  browser ??= chromium.launch({ executablePath: ensureChromium() })
  const studio = await studioWith(files)
  const page = await (await browser).newPage({ viewport: { width: 1366, height: 720 }, colorScheme })
  page.setDefaultTimeout(60_000)
  const faults: string[] = []
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (message) => /Content Security/.test(message.text()) && faults.push(message.text()))
  page.on('request', (request) => !request.url().startsWith(studio.url.origin) && faults.push(request.url()))
  onTestFinished(async () => {
    await page.close()
    expect(faults).toEqual([])
  })
  await page.goto(studio.url.href)
  const button = (name: string | RegExp) => page.getByRole('button', { name, exact: true })
  const namesOf = (selector: string) =>
    page
      .locator(selector)
      .evaluateAll((all) => all.map((one) => one.getAttribute('aria-label') ?? one.textContent).sort())
  return {
    ...studio,
    page,
    button,
    tab: (name: string) => page.getByRole('tab', { name, exact: true }).click(),
    field: (name: string) => page.getByLabel(name, { exact: true }).filter({ visible: true }),
    sees: (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    marked: (selector: string, names: string[]) =>
      eventually(async () => expect(await namesOf(selector)).toEqual(names.toSorted()), 60_000),
  }
}

describe('the studio', { tags: ['release/studio'] }, () => {
  test('See: each kind of part is drawn, none on another, and all can be reached by keyboard', async () => {
    const { page, button, marked, field, sees, child } = await open(WATCHDOG_FILES, 'dark')
    const kinds = {
      event: ['Beat', 'Busy', 'Silent', 'Page'],
      state: ['Note', 'Weigh', 'Ask', 'Tell', 'Shrug'],
      ...{ call: ['owners'], timer: ['Quiet'], window: ['Load'], album: ['Beats'], end: ['nothing'] },
    }
    await marked(
      '.shape',
      Object.entries(kinds).flatMap(([kind, names]) => names.map((name) => `${kind} ${name}`)),
    )
    await marked('.tasks > span', ['Rest', 'Warn'])
    const boxes = await page
      .locator('.shape')
      .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()))
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
    expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([])

    await field('Find in the policy').fill('warn')
    await page.keyboard.press('Tab')
    await page.keyboard.press('Enter')
    await marked('.shape.chosen', ['state Weigh'])
    await button('state Ask').press('Enter')
    await sees('Links')
    await page.keyboard.press('Alt+Shift+Digit3')
    await page.keyboard.press('ArrowRight')
    await sees('Open a decision log')

    const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
    const dark = await ground()
    await button('Light theme').click()
    await eventually(async () => expect(await ground()).not.toBe(dark))
    child.kill('SIGINT')
    await sees('The studio has stopped')
  })

  test('Edit: text is completed and checked in place, and neither side overwrites the other', async () => {
    const { page, button, sees, read, write, marked } = await open(WATCHDOG_FILES)
    const { keyboard } = page
    const endOf = (text: string) =>
      page
        .locator('.cm-line', { hasText: text })
        .first()
        .click()
        .then(() => keyboard.press('End'))
    await button('state Note').click()
    await page.locator('.chosen-line', { hasText: 'next: Weigh' }).waitFor()
    await endOf('timers.Quiet.set')
    await keyboard.type('\nconsole.log(executor.inFields.')
    await marked('.cm-completionLabel', ['host', 'load'])
    await keyboard.type('hots')
    await page
      .getByRole('list', { name: 'Problems' })
      .getByText(/"hots"/)
      .waitFor()
    await page.locator('.cm-lintRange-error').waitFor()
    await marked('.shape:has(.flag)', ['state Note'])
    for (const key of ['Backspace', 'Backspace', 's', 't']) await keyboard.press(key)
    await sees('No problems')
    expect(read('policy.yaml')).toBe(WATCHDOG)

    write('policy.yaml', WATCHDOG.replace('> 90', '> 80'))
    await sees('> 80')
    await keyboard.press('Control+s')
    await sees('Saved')
    const both = WATCHDOG.replace('> 90', '> 80').replace(
      '{ host })\n',
      '$&          console.log(executor.inFields.host)\n',
    )
    expect(read('policy.yaml')).toBe(both)

    await endOf('> 80')
    await keyboard.type(' // mine')
    const theirs = both.replace('> 80', '> 70').replace('over: 5m', 'over: 9m')
    write('policy.yaml', theirs)
    await sees('was changed elsewhere')
    await keyboard.press('Control+s')
    await sees('was not saved')
    expect(read('policy.yaml')).toBe(theirs)
    await button('Keep mine').click()
    await button('Save').click()
    await sees('Saved')
    expect(read('policy.yaml')).toBe(theirs.replace(/> 70(.*)/, '> 80$1 // mine'))

    await endOf('> 80')
    await keyboard.type(' again')
    write('policy.yaml', theirs)
    await button('Show both').click()
    await Promise.all([sees('> 70'), sees('// mine again')])

    await button('state Shrug').click()
    await button(/ShrugTask/).click()
    await sees("'triage'")
  })

  test('Edit: states, events and links are added, renamed and removed from the graph', async () => {
    const { page, button, field, read, tab, sees } = await open({})
    await button('Start a policy').click()
    await tab('Edit')
    const before = read('policy.yaml')
    const submit = async (verb: string) => {
      await page.getByRole('dialog').getByRole('button', { name: verb, exact: true }).click()
      await page.getByRole('dialog').waitFor({ state: 'detached' })
    }
    await button('Add state').click()
    await field('Name').fill('Check')
    await page.keyboard.press('Enter')
    await sees('The state "Check" is there already')
    await field('Name').fill('Audit')
    await page.getByLabel('Takes the event').selectOption('Verdict')
    await submit('Add')
    await page.locator('.shape.chosen', { hasText: 'Audit' }).waitFor()

    const dot = page.locator('.react-flow__node', { has: button('state Check') }).locator('.source')
    await dot.dragTo(button('state Audit'), { steps: 5 })
    await submit('Link')
    await button('Add event').click()
    await field('Name').fill('Trail')
    await submit('Add')
    await page.locator('.shape.chosen', { hasText: 'Trail' }).waitFor()
    await button('state Audit').click()
    await button('Links').click()
    await page.getByLabel('New link').selectOption('out')
    await page.getByRole('dialog').locator('[name=to]').selectOption('Trail')
    await submit('Link')
    await button('Rename').click()
    await field('Name').fill('Record')
    await submit('Rename')
    expect(read('policy.yaml')).toMatch(
      /# What the policy remembers.*next: Record\n.*Record:\n {4}in: Verdict\n {4}out: Trail\n/s,
    )

    await button('state Record').click()
    await button('Links').click()
    await button('Remove the link to Trail').click()
    await eventually(() => expect(read('policy.yaml')).toContain('in: Verdict\n    out: []'))
    await page.keyboard.press('Escape')
    for (const name of ['state Record', 'event Trail']) {
      await button(name).click()
      await button('Remove').click()
      await submit('Remove')
      await button(name).waitFor({ state: 'detached' })
    }
    expect(read('policy.yaml')).toBe(before.replace(/out: Verdict.*/, 'out: []'))
  })

  test('Edit: an APEX model is read-only, and its conversion is not', async () => {
    const { page, button, sees, pdpa, read, write } = await open({})
    write(
      '.source.yaml',
      'name: Old\nflavour: JAVASCRIPT\nevents: { A: { x: string }, B: { x: string } }\nstates: { Pass: { in: A, out: B, logic: "true; // as ever" } }',
    )
    await pdpa('compile .source.yaml --to json -o old.json')
    const before = read('old.json')
    await button('state Pass').click()
    await sees('An APEX model is read-only')
    await page.locator('.cm-content').pressSequentially('zzz')
    expect(await page.getByText('zzz').count()).toBe(0)
    await button('PassTask').click()
    await sees('as ever')
    await button('Convert to YAML').click()
    await button('Add state').waitFor()
    expect([read('old.json'), read('old.yaml')]).toEqual([before, expect.stringContaining('as ever')])
  })

  test('Try: events, the clock and calls are played, shown, and saved as a test with coverage', async () => {
    const { page, button, field, tab, sees, marked, pdpa } = await open(WATCHDOG_FILES)
    await tab('Try')
    await field('host').fill(MARKUP)
    await field('load').fill('95')
    await page.keyboard.press('Enter')
    await marked('.shape.lit', [
      'event Beat',
      'state Note',
      'state Weigh',
      'event Busy',
      'album Beats',
      'timer Quiet',
      'window Load',
    ])
    await marked('.tasks .lit', ['Warn'])
    await sees(MARKUP)
    expect(await page.locator('img').count()).toBe(0)

    await button('To next timer').click()
    await marked('.shape.lit', ['timer Quiet', 'event Silent', 'state Ask', 'call owners'])
    await field('team').fill('storage')
    await button('Answer').click()
    await page.locator('.facts', { hasText: /Page.*storage/ }).waitFor()

    await button('Paste…').click()
    await page.getByRole('dialog').getByRole('textbox').fill('{"host": "b", "load": 92}')
    await page.getByRole('dialog').getByRole('button', { name: 'Send' }).click()
    await page.locator('.entry.open', { hasText: '92' }).waitFor()
    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new DataTransfer()
      transfer.items.add(new File(['{"host": "b", "load": 93}\n{"host": "b", "load": 94}\n'], 'beats.jsonl'))
      return transfer
    })
    await page.locator('.drop-area:visible').dispatchEvent('drop', { dataTransfer })
    await page.locator('.entry.open', { hasText: '94' }).waitFor()
    await tab('Context')
    await page.getByRole('row', { name: /count: 3, sum: 279/ }).waitFor()
    await tab('Events')
    await button('Advance').click()
    await button('Fail it instead').click()
    await field('status').fill('503')
    await button('Fail').click()
    await page.locator('.facts', { hasText: /Page.*triage/ }).waitFor()

    await button('Save as a test').click()
    await page.getByLabel('What does it show?').fill('quiet hosts are paged')
    await page.keyboard.press('Enter')
    await sees('1 passed')
    await marked('.graph .missed', ['Rest'])
    expect((await pdpa('test')).stdout).toContain('ok    quiet hosts are paged')
  })

  test('Ask why: a key is followed through a log, which is then replayed on an edit', async () => {
    const beats = Array.from({ length: 120 }, (_, nth) => ({ host: nth === 85 ? MARKUP : `h${nth % 2}`, load: nth }))
    const { page, button, field, tab, sees, marked, pdpa, write } = await open({ ...WATCHDOG_FILES, ...logging(beats) })
    await pdpa('run -c config.yaml')
    await tab('Ask why')
    await button('decisions.jsonl').click()
    await sees('120 decisions')
    await button('h0 60').click()
    await sees('1–50 of 60')
    await button('Last').click()
    await button(/load: 118/).click()
    await page.locator('.facts', { hasText: /Beats h0 59 → 60/ }).waitFor()
    await marked('.tasks .lit', ['Warn'])
    await sees('decides the same')

    write('policy.yaml', WATCHDOG.replace('> 90', '> 84').replace('name: Watchdog', 'name: Watchdog\nversion: 0.0.2'))
    await tab('See')
    await sees('version 0.0.2')
    await tab('Ask why')
    await field('Find a key').fill('')
    await button('Replay all').click()
    await button('6 of 120 would change').click()
    await eventually(async () => expect(await page.locator('.timeline .entry').count()).toBe(6))
    await button(/load: 85/).click()
    await page.locator('.change', { hasText: 'events sent nothing "Busy"' }).waitFor()
    await sees(MARKUP)
    expect(await page.locator('img').count()).toBe(0)
  })
})
