// Prints one library workload's units per second on the JavaScript stack, after a warm-up.
const { spawn } = require('child_process')
const { randomBytes, randomInt } = require('crypto')
const { once } = require('events')
const fs = require('fs')
const os = require('os')
const path = require('path')
const pinned = require('module').createRequire(path.join(__dirname, '../../tests/Holepunch.Interop.Tests/peers/'))

const randomBlocks = (count, size) => Array.from({ length: count }, () => randomBytes(size))

const append = (batches, count, size, unit) => async (bench) => {
  const core = bench.store().get({ name: 'log' })
  const blocks = randomBlocks(count, size)
  await core.ready()
  return async () => {
    for (let i = 0; i < bench.scaled(batches); i++) await core.append(blocks)
    return bench.scaled(batches) * unit
  }
}

async function randomGet(bench) {
  const core = bench.store().get({ name: 'log' })
  const blocks = randomBlocks(1000, 100)
  while (core.length < bench.scaled(200000)) await core.append(blocks)
  return async () => {
    for (let i = 0; i < 50000; i++) await core.get(randomInt(core.length))
    return 50000
  }
}

const trees = {
  bee(store) {
    const bee = new (pinned('hyperbee'))(store.get({ name: 'tree' }))
    const putBatch = async (keys, value) => {
      const batch = bee.batch()
      for (const key of keys) await batch.put(key, value)
      await batch.flush()
    }
    return { bee, putBatch }
  },
  bee2(store) {
    const bee = new (pinned('hyperbee2'))(store)
    const putBatch = (keys, value) => {
      const batch = bee.write()
      for (const key of keys) batch.tryPut(key, value)
      return batch.flush()
    }
    return { bee, putBatch }
  }
}

const tree = (kind, step) => async (bench) => {
  const { bee, putBatch } = trees[kind](bench.store())
  const [keys, value] = [randomBlocks(bench.scaled(50000), 16), randomBytes(100)]
  const steps = {
    async put() {
      for (let i = 0; i < keys.length; i += 1000) await putBatch(keys.slice(i, i + 1000), value)
      return keys.length
    },
    async get() {
      for (let i = 0; i < 20000; i++) await bee.get(keys[randomInt(keys.length)])
      return 20000
    },
    async scan() {
      let count = 0
      for await (const entry of bee.createReadStream()) count += entry ? 1 : 0
      return count
    }
  }
  await bee.ready()
  if (step === 'put') return steps.put
  await steps.put()
  // One pass over a Hyperbee2 is so short that a single garbage collection would decide the result.
  return async () => {
    let done = 0
    for (let i = 0; i < (kind === 'bee2' ? 10 : 1); i++) done += await steps[step]()
    return done
  }
}

const picofeed = (isVerifying) => async (bench) => {
  const { Feed } = await import(pinned.resolve('picofeed'))
  const build = () => {
    const [feed, { sk }] = [new Feed(), Feed.signPair()]
    for (let i = 0; i < bench.scaled(500); i++) feed.append(Buffer.alloc(100, 1), sk)
    return feed
  }
  const built = isVerifying && Uint8Array.from(build().buffer)
  return () => (isVerifying ? Feed.from(built) : build()).length
}

async function connection(bench) {
  const testnet = await pinned('hyperdht/testnet')(5)
  bench.closers.push(() => testnet.destroy())
  const sink = spawn(process.execPath, [__filename, 'sink', `127.0.0.1:${testnet.bootstrap[0].port}`], { stdio: ['ignore', 'pipe', 'inherit'] })
  bench.closers.push(() => sink.kill())
  const [key] = await once(sink.stdout, 'data')
  const stream = testnet.createNode().connect(Buffer.from(String(key).trim(), 'hex')).resume()
  await once(stream, 'open')
  const message = randomBytes(65536)
  return async () => {
    for (let i = 0; i < bench.scaled(512) * 16; i++) if (!stream.write(message)) await once(stream, 'drain')
    stream.end()
    await once(stream, 'end')
    return bench.scaled(512)
  }
}

async function sink(bootstrap) {
  const server = new (pinned('hyperdht'))({ bootstrap: [bootstrap], host: '127.0.0.1' }).createServer((stream) => stream.on('error', () => {}).on('end', () => stream.end()).resume())
  await server.listen()
  console.log(server.publicKey.toString('hex'))
}

const workloads = {
  'append-each': append(5000, 1, 100, 1),
  'append-batches': append(200, 1000, 100, 1000),
  'append-large': append(256, 16, 65536, 1),
  'random-get': randomGet,
  ...Object.fromEntries(['bee', 'bee2'].flatMap((kind) => ['put', 'get', 'scan'].map((step) => [`${kind}-${step}`, tree(kind, step)]))),
  'picofeed-append': picofeed(false),
  'picofeed-verify': picofeed(true),
  connection,
  'connection-portable': connection
}

async function measure(name, scale) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'holepunch-benchmark-'))
  const bench = {
    closers: [],
    scaled: (count) => Math.floor(count * scale),
    store() {
      const store = new (pinned('corestore'))(folder)
      bench.closers.push(() => store.close())
      return store
    }
  }
  const work = await workloads[name](bench)
  const began = performance.now()
  const rate = (await work()) / ((performance.now() - began) / 1000)
  for (const close of bench.closers.reverse()) await close()
  fs.rmSync(folder, { recursive: true })
  return rate
}

// Both runtimes optimize in stages and in the background, which takes longer than many a workload. The twin warms up alike.
async function warmUp(name) {
  for (const began = performance.now(); performance.now() - began < 5000; ) await measure(name, 0.2)
}

const [command, first, second] = process.argv.slice(2)
if (command === 'sink') sink(first)
else warmUp(first).then(() => measure(first, Number(second))).then((rate) => (console.log(rate), process.exit()))
