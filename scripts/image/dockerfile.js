// Reads as much of the Dockerfile language as ours uses, and refuses the rest.

const KNOWN = ['RUN', 'COPY', 'WORKDIR', 'ENV', 'USER', 'VOLUME', 'EXPOSE', 'HEALTHCHECK', 'ENTRYPOINT', 'CMD']

/** Returns the stages, each `{ base, name, steps }`. A step is `{ word, text }`. */
export function readStages(dockerfile) {
  const lines = dockerfile
    .replace(/^\s*#.*\n/gm, '')
    .replaceAll('\\\n', '')
    .split('\n')
    .filter(Boolean)
  const [defaults, stages] = [{}, []]
  for (const line of lines) {
    const [, word, text] = line.match(/^(\S+)\s*(.*)/)
    if (word === 'ARG' && stages.length === 0) Object.assign(defaults, pairsIn(text))
    else if (word === 'FROM') {
      const [base, name] = text.replace(/\$\{(\w+)\}/g, (_, variable) => defaults[variable]).split(' AS ')
      stages.push({ base, name, steps: [] })
    } else if (KNOWN.includes(word)) stages.at(-1).steps.push({ word, text })
    else throw new Error(`the rehearsal does not know this instruction: ${line}`)
  }
  return stages
}

const pairsIn = (text) => Object.fromEntries(text.split(/\s+/).map((pair) => pair.split(/=(.*)/, 2)))

/** The program and arguments of a RUN, CMD or ENTRYPOINT. */
export const commandOf = (text) => (text.startsWith('[') ? JSON.parse(text) : ['/bin/sh', '-c', text])

export function copyOf(text) {
  const [, from, paths] = text.match(/^(?:--from=(\S+) )?(.*)/)
  if (/--|[*?]/.test(paths)) throw new Error(`the rehearsal does not know this form: COPY ${text}`)
  const sources = paths.split(/\s+/)
  return { from, target: sources.pop(), sources }
}

/** What the steps say of how a container runs. */
export function settingsAfter(steps) {
  const settings = { env: {}, folder: '/', user: '0:0', volumes: [], entrypoint: [], command: [] }
  for (const { word, text } of steps) {
    if (word === 'ENV') Object.assign(settings.env, pairsIn(text))
    if (word === 'WORKDIR') settings.folder = text
    if (word === 'USER') settings.user = text
    if (word === 'VOLUME') settings.volumes.push(text)
    if (word === 'ENTRYPOINT') settings.entrypoint = commandOf(text)
    if (word === 'CMD') settings.command = commandOf(text)
    if (word === 'HEALTHCHECK') settings.healthcheck = commandOf(text.replace(/^.*?\bCMD /, ''))
  }
  return settings
}
