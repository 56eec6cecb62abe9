// One Corestore of either generation, with one Hyperbee and one Hyperdrive in it.
const { once } = require('events')
const Hyperbee = require('hyperbee')
const Localdrive = require('localdrive')
const { serve, bytes } = require('./lib/serve')
const { dial } = require('./lib/tcp-stream')

let modules = null
let store = null
let bee = null
let drive = null
const hints = []

async function collect(stream, shape) {
  const items = []
  for await (const item of stream) items.push(shape(item))
  return items
}

async function reach(core, length, fork = 0) {
  while (core.fork < fork) await once(core, 'truncate')
  while (core.length < length) await once(core, 'append')
}

const blocksOf = (core) => Promise.all(Array.from({ length: core.length }, (_, index) => core.get(index)))
const line = (node) => node && `${node.seq} ${node.key}=${node.value ?? '(none)'}`

serve({
  async open({ generation, folder, primaryKey }) {
    const names = generation === 6 ? ['corestore-6', 'hyperdrive-11', 'mirror-drive-1.4'] : ['corestore', 'hyperdrive', 'mirror-drive']
    const [Corestore, Hyperdrive, Mirror] = names.map((name) => require(name))
    modules = { Hyperdrive, Mirror }
    store = new Corestore(folder, { primaryKey: bytes(primaryKey), unsafe: true })
    await store.ready()
  },
  connect({ port }) {
    store.replicate(dial({ port, isInitiator: true }).stream)
  },

  async openBee({ name, key, length = 0, userData }) {
    const metadata = userData ? { userData: bytes(userData) } : null
    bee = new Hyperbee(store.get(key ? { key: bytes(key) } : { name }), { keyEncoding: 'utf-8', valueEncoding: 'utf-8', metadata })
    await bee.ready()
    const oncache = bee.extension.oncache.bind(bee.extension)
    bee.extension.oncache = (message) => {
      hints.push(...message.blocks)
      oncache(message)
    }
    await reach(bee.core, length)
    return bee.key
  },
  // Each group of more than one change is a batch.
  async changeBee({ groups }) {
    for (const group of groups) {
      const target = group.length > 1 ? bee.batch() : bee
      for (const { key, value, isDelete, isRefused } of group) {
        const options = isRefused ? { cas: () => false } : {}
        await (isDelete ? target.del(key, options) : target.put(key, value, options))
      }
      if (target !== bee) await target.flush()
    }
    return bee.version
  },
  beeBlocks: () => blocksOf(bee.core),
  beeGet: async ({ key }) => line(await bee.get(key)),
  beeRange: (range) => collect(bee.createReadStream(range), line),
  beeHistory: () => collect(bee.createHistoryStream(), (node) => `${node.type} ${line(node)}`),
  beeDiff: ({ version }) => collect(bee.createDiffStream(version), ({ left, right }) => `${line(left) ?? ''}|${line(right) ?? ''}`),
  async beeHints({ including }) {
    while (!hints.includes(including)) await new Promise((resolve) => setTimeout(resolve, 5))
    return hints.splice(0)
  },

  async openDrive({ namespace, key, version = 0, encryptionKey }) {
    drive = new modules.Hyperdrive(store.namespace(namespace ?? 'remote'), bytes(key), { encryptionKey: bytes(encryptionKey) })
    await drive.ready()
    await reach(drive.core, version)
    return { key: drive.key, contentKey: (await drive.getBlobs()).core.key }
  },
  async reachDrive({ version, fork, blobsLength = 0, blobsFork }) {
    await reach(drive.core, version, fork)
    await reach(drive.blobs.core, blobsLength, blobsFork)
  },
  async changeDrive({ changes }) {
    for (const { path, content, link, executable, metadata } of changes) {
      if (link) await drive.symlink(path, link)
      else if (content != null) await drive.put(path, bytes(content), { executable, metadata })
      else await drive.del(path)
    }
    return drive.version
  },
  async truncateDrive({ version }) {
    await drive.truncate(version)
  },
  driveBlocks: async () => ({ entries: await blocksOf(drive.core), content: await blocksOf(drive.blobs.core) }),
  get: ({ path, follow }) => drive.get(path, { follow }),
  entry: async ({ path }) => (await drive.entry(path))?.value,
  slice: async ({ path, start, length }) => Buffer.concat(await collect(drive.createReadStream(path, { start, length }), (chunk) => chunk)),
  list: ({ folder }) => collect(drive.list(folder), (entry) => entry.key),
  async mirror({ folder, isImport, dedup }) {
    const local = new Localdrive(folder)
    const mirror = isImport ? new modules.Mirror(local, drive, { dedup }) : new modules.Mirror(drive, local)
    await mirror.done()
    return drive.version
  }
})
