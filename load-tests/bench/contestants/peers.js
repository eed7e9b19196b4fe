// Other engines, which are installed into the cache on first use.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CACHE, classPath } from '../../../scripts/maven.js'
import { compiledModel, here, rival, writeJson } from '../programs.js'
import { need } from '../session.js'
import { ONE_STATE } from '../workloads.js'
import { fileToFile } from './files.js'

function installPackages() {
  const manifest = readFileSync(here('rivals/package.json'))
  const folder = join(CACHE, 'bench-peers', createHash('sha256').update(manifest).digest('hex').slice(0, 12))
  if (!existsSync(folder)) {
    const partial = `${folder}.partial`
    mkdirSync(partial, { recursive: true })
    writeFileSync(join(partial, 'package.json'), manifest)
    execFileSync('npm', ['install', '--prefix', partial, '--ignore-scripts', '--no-audit', '--no-fund'], {
      stdio: 'pipe',
    })
    renameSync(partial, folder)
  }
  return join(folder, 'node_modules')
}

export function rulesEngine(name, events) {
  const program = async (run, ...files) =>
    rival(name, files, { NODE_PATH: await run.once('peers', () => need('peers from npm', installPackages)) })
  return fileToFile(name, ONE_STATE, program, { events })
}

const byName = ({ entry }, convert) =>
  Object.fromEntries(entry.map(({ key, value }) => [key.name ?? key, convert(value)]))

/** What RhinoPolicy.java needs of a model, so that it runs the very scripts that pdpa runs. */
function planOf({ events, tasks, policies }) {
  const logicOf = byName(tasks.taskMap, ({ taskLogic }) => taskLogic.logic)
  const fieldsOf = byName(events.eventMap, ({ parameter }) => byName(parameter, (field) => field.fieldSchemaKey.name))
  const [{ value: policy }] = policies.policyMap.entry
  const states = byName(policy.state, ({ stateOutputs, taskReferences, defaultTask, taskSelectionLogic }) => {
    const [{ value: output }] = stateOutputs.entry
    return {
      selection: taskSelectionLogic?.logic || undefined,
      defaultTask: defaultTask.name,
      tasks: Object.fromEntries(taskReferences.entry.map(({ key }) => [key.name, logicOf[key.name]])),
      event: output.outgoingEvent.name,
      fields: fieldsOf[output.outgoingEvent.name],
      next: output.nextState.localName,
    }
  })
  return { fields: fieldsOf.Sale, first: policy.firstState, states }
}

function buildRhinoPolicy(classes) {
  const jars = classPath(['org.mozilla:rhino:1.9.1', 'com.google.code.gson:gson:2.11.0'])
  execFileSync('javac', ['-cp', jars, '-d', classes, here('rivals/RhinoPolicy.java')], { stdio: 'pipe' })
  return `${jars}:${classes}`
}

export function rhino(workload, events) {
  async function program(run, ...files) {
    const path = await run.once('rhino', (classes) => need('Rhino', () => buildRhinoPolicy(classes)))
    const plan = writeJson(run, planOf(compiledModel(run, workload)))
    return { command: 'java', args: ['-XX:+UseParallelGC', '-cp', path, 'RhinoPolicy', plan, ...files] }
  }
  return fileToFile(`Rhino and Gson, ${workload.name}`, workload, program, { events })
}
