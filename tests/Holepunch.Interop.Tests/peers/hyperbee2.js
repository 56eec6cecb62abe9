// Hyperbee2 trees in one Corestore, addressed by the hex key of their core. Keys and values travel as text.
const Corestore = require('corestore')
const Hyperbee = require('hyperbee')
const Hyperbee2 = require('hyperbee2')
const { serve, bytes } = require('./lib/serve')
const { dial } = require('./lib/tcp-stream')

let store = null
const trees = new Map()

const text = (entry) => (entry ? `${entry.key}=${entry.value ?? ''}` : '')
const headOut = (head) => head && { key: head.key.toString('hex'), length: head.length }
const headIn = ({ key, length }) => ({ key: Buffer.from(key, 'hex'), length })

async function collect(stream, map) {
  const items = []
  for await (const item of stream) items.push(map(item))
  return items
}

// The tree's list of cores is read from the end of a core, so every core has to be current first.
async function reach(heads) {
  for (const { key, length } of heads) {
    const core = store.get({ key })
    await core.ready()
    while (core.length < length) await new Promise((resolve) => setTimeout(resolve, 2))
  }
}

serve({
  async open({ folder }) {
    store = new Corestore(folder)
    await store.ready()
  },
  connect({ port }) {
    store.replicate(dial({ port, isInitiator: true }).stream)
  },
  // With a seed, the core is one that the other side can write too.
  async create({ name, seed, degree, encryptionKeys = {} }) {
    const getEncryptionProvider = (key) => {
      const secret = encryptionKeys[key?.toString('hex')] ?? encryptionKeys.default
      return secret ? { key: bytes(secret) } : null
    }
    const core = seed ? store.get({ keyPair: require('hypercore-crypto').keyPair(bytes(seed)) }) : undefined
    const tree = new Hyperbee2(store.namespace(name), { t: degree, core, getEncryptionProvider })
    await tree.ready()
    trees.set(tree.core.key.toString('hex'), tree)
    return tree.core.key.toString('hex')
  },
  async move({ tree, head }) {
    await reach([head])
    trees.get(tree).move(headIn(head))
  },
  async write({ tree, operations, options }) {
    const batch = trees.get(tree).write({ ...options })
    for (const { key, value } of operations) {
      if (key === null) batch.tryClear()
      else if (value === null) batch.tryDelete(Buffer.from(key))
      else batch.tryPut(Buffer.from(key), Buffer.from(value))
    }
    await batch.flush()
    return headOut(trees.get(tree).head())
  },
  async writeFirstHyperbee({ name, operations }) {
    const bee = new Hyperbee(store.get({ name }))
    for (const { key, value } of operations) await (value === null ? bee.del(key) : bee.put(key, value))
    return headOut(bee.core)
  },
  read: ({ tree }) => collect(trees.get(tree).createReadStream(), text),
  places: ({ tree }) => collect(trees.get(tree).createReadStream(), (e) => `${e.core.key.toString('hex')} ${e.seq} ${e.offset}`),
  diff: ({ tree, other }) =>
    collect(trees.get(tree).createDiffStream(trees.get(tree).checkout(headIn(other))), ({ left, right }) => `${text(left)}|${text(right)}`),
  changes: ({ tree }) =>
    collect(trees.get(tree).createChangesStream(), ({ head, tail, batch }) => `${headOut(head).key} ${head.length} ${tail?.length ?? ''} ${batch.length}`),
  undo: ({ tree, batches }) => collect(trees.get(tree).undo(batches).createReadStream(), text)
})
