// Times share and clone as whole processes, on a loopback DHT, and checks each copy.
const { spawn, execFileSync } = require('child_process')
const { randomBytes } = require('crypto')
const { once } = require('events')
const fs = require('fs')
const os = require('os')
const path = require('path')
const readline = require('readline')

const commands = { js: [process.execPath, path.join(__dirname, 'js-peer.js')] }
const work = fs.mkdtempSync(path.join(os.tmpdir(), 'holepunch-benchmark-'))
const running = new Set()

const workloads = (scale) => ({
  'folder-large': {
    title: `one ${512 * scale} MiB file`,
    create(folder) {
      for (let i = 0; i < 512 * scale; i++) fs.appendFileSync(path.join(folder, 'large.bin'), randomBytes(1 << 20))
    }
  },
  'folder-small': {
    title: `${(10000 * scale).toLocaleString('en')} files of 4 KiB`,
    create(folder) {
      for (let i = 0; i < 10000 * scale; i++) {
        const parent = path.join(folder, String(Math.floor(i / 100)))
        if (i % 100 === 0) fs.mkdirSync(parent)
        fs.writeFileSync(path.join(parent, `${i}.bin`), randomBytes(4096))
      }
    }
  }
})

function start(stack, ...args) {
  const [file, ...leading] = commands[stack]
  const began = performance.now()
  const child = spawn(file, [...leading, ...args, '--quiet'], { stdio: ['ignore', 'pipe', 'inherit'] })
  const exited = once(child, 'exit')
  let peak = 0
  const readPeak = () => {
    try {
      peak = Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024
    } catch {
      // It has just ended, and the last reading stands.
    }
  }
  const sampler = setInterval(readPeak, 20)
  running.add(child)
  exited.then(() => (clearInterval(sampler), running.delete(child)))
  const measure = () => (readPeak(), { seconds: (performance.now() - began) / 1000, peak })
  const failed = async () => {
    const [code] = await exited
    return new Error(`${stack} ${args[0]} ended with ${code}`)
  }
  return {
    async firstLine() {
      const first = await Promise.race([once(readline.createInterface({ input: child.stdout }), 'line'), failed()])
      if (first instanceof Error) throw first
      clearInterval(sampler)
      return { line: first[0], ...measure() }
    },
    async finish() {
      child.stdout.resume()
      if ((await exited)[0] !== 0) throw await failed()
      return measure()
    },
    stop: () => (child.kill(), exited)
  }
}

async function round(pair, folder) {
  const [sharer, cloner] = pair.split('-')
  const scratch = fs.mkdtempSync(path.join(work, 'round-'))
  const testnet = start('ours', 'testnet')
  const bootstrap = (await testnet.firstLine()).line
  const share = () => start(sharer, 'share', folder, '--store', path.join(scratch, 'sharer'), '--bootstrap', bootstrap)

  // Each step starts with nothing left to write back from the one before.
  execFileSync('sync')
  let seeding = share()
  const results = { Share: await seeding.firstLine() }
  execFileSync('sync')
  results.Clone = await start(cloner, 'clone', results.Share.line, path.join(scratch, 'copy'), '--store', path.join(scratch, 'cloner'), '--bootstrap', bootstrap).finish()
  execFileSync('diff', ['-r', folder, path.join(scratch, 'copy')])
  await seeding.stop()
  if (sharer === cloner) {
    seeding = share()
    results['Share again'] = await seeding.firstLine()
    await seeding.stop()
  } else {
    delete results.Share
  }

  await testnet.stop()
  fs.rmSync(scratch, { recursive: true })
  return results
}

function* rowsOf(title, rounds, median) {
  const mixed = { 'js-ours': ', from a JavaScript sharer', 'ours-js': ', by a JavaScript cloner' }
  for (const step of ['Share', 'Share again', 'Clone']) {
    const medianOf = (pair, field) => rounds[pair]?.[0][step] && median(rounds[pair].map((result) => result[step][field]))
    const show = (pair) => medianOf(pair, 'seconds') && `${medianOf(pair, 'seconds').toFixed(2)} s, ${medianOf(pair, 'peak').toFixed(0)} MiB`
    for (const pair of Object.keys(rounds).filter((name) => name !== 'js-js' && show(name))) {
      yield { title: `${step} ${title}${mixed[pair] ?? ''}`, ours: show(pair), js: show('js-js'), ratio: medianOf('js-js', 'seconds') / medianOf(pair, 'seconds') }
    }
  }
}

exports.compare = async function* ({ flags, median }) {
  commands.ours = [path.join(flags.built, 'tool/holepunch')]
  for (const [name, workload] of Object.entries(workloads(flags.scale)).filter(([key]) => new RegExp(flags.only).test(key))) {
    const folder = path.join(work, name)
    fs.mkdirSync(folder)
    workload.create(folder)
    const rounds = {}
    for (let i = 0; i < flags.rounds; i++) {
      for (const pair of flags.pairs.split(',')) (rounds[pair] ??= []).push(await round(pair, folder))
    }
    yield* rowsOf(workload.title, rounds, median)
    fs.rmSync(folder, { recursive: true })
  }
}

process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL')
  fs.rmSync(work, { recursive: true, force: true })
})
