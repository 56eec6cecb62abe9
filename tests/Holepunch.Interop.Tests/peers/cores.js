// One Corestore of either generation, with cores addressed by their hex key.
const c = require('compact-encoding')
const { wire } = require('hypercore/lib/messages')
const crypto = require('hypercore-crypto')
const { serve, bytes } = require('./lib/serve')
const { dial } = require('./lib/tcp-stream')

let store = null
const cores = new Map()
const failures = []

async function track(core) {
  await core.ready()
  core.on('verification-error', (error) => failures.push(error.message))
  core.on('invalid-request', (error) => failures.push(error.message))
  cores.set(core.key.toString('hex'), core)
  return core.key.toString('hex')
}

async function signedBy(signer, core, manifest, blocks) {
  const draft = store.get({ keyPair: crypto.keyPair() })
  await draft.append(blocks)
  const signable = require('hypercore/lib/caps').treeSignable(core.key, await draft.treeHash(), blocks.length, 0)
  return { draft, signer: manifest.signers.findIndex((s) => s.publicKey.equals(signer.publicKey)), signature: crypto.sign(signable, signer.secretKey) }
}

serve({
  async open({ generation, folder, primaryKey }) {
    const Corestore = require(generation === 6 ? 'corestore-6' : 'corestore')
    store = new Corestore(folder, { primaryKey: bytes(primaryKey) ?? undefined, unsafe: true })
    await store.ready()
  },
  connect({ port, isInitiator }) {
    store.replicate(dial({ port, isInitiator }).stream)
  },
  create: ({ name, namespaces = [], encryptionKey }) =>
    track(namespaces.reduce((view, part) => view.namespace(part), store).get({ name, encryptionKey: bytes(encryptionKey) })),
  load: ({ key, encryptionKey }) => track(store.get({ key, encryptionKey: bytes(encryptionKey) })),
  createWithManifest({ seed, version, linked, userData }) {
    const keyPair = crypto.keyPair(bytes(seed))
    const manifest = { version, signers: [{ publicKey: keyPair.publicKey }], linked: linked?.map(bytes), userData: bytes(userData) }
    return track(store.get({ keyPair, manifest }))
  },
  // Two of three signers agree, the second of them on a tree that is `patch` blocks longer.
  async createMultiSigned({ blocks, patch }) {
    const multisig = require('hypercore/lib/multisig')
    const signers = [crypto.keyPair(), crypto.keyPair(), crypto.keyPair()]
    const manifest = { version: 1, allowPatch: patch > 0, quorum: 2, signers: signers.map(({ publicKey }) => ({ publicKey })) }
    const core = store.get({ manifest })
    await core.ready()
    const content = blocks.map(bytes)
    const first = await signedBy(signers[2], core, manifest, content)
    const second = await signedBy(signers[0], core, manifest, [...content, ...Array(patch).fill(Buffer.from('later'))])
    const parts = [first, second].map(({ draft, signer, signature }) => multisig.partialSignature(draft, signer, content.length, draft.length, signature))
    await core.append(content, { signature: multisig.assemble(await Promise.all(parts)), writable: true })
    return track(core)
  },
  makeStatic: async ({ key }) => track(await store.staticify(cores.get(key))),
  append: ({ key, blocks }) => cores.get(key).append(blocks.map(bytes)),
  truncate: ({ key, length }) => cores.get(key).truncate(length),
  clear: ({ key, start, end }) => cores.get(key).clear(start, end),
  get: ({ key, indexes }) => Promise.all(indexes.map((index) => cores.get(key).get(index))),
  has: ({ key, indexes }) => Promise.all(indexes.map((index) => cores.get(key).has(index))),
  seek: ({ key, offset }) => cores.get(key).seek(offset),
  download: ({ key, start, end }) => cores.get(key).download({ start, end }).done(),
  async reach({ key, fork, length }) {
    const core = cores.get(key)
    while (core.fork !== fork || core.length !== length) await new Promise((resolve) => setTimeout(resolve, 5))
  },
  async head({ key }) {
    const core = cores.get(key)
    const tree = core.state ?? core.core.tree
    return [core.fork, core.length, core.byteLength, tree.hash().toString('hex'), tree.signature?.toString('hex')].join(' ')
  },
  async prove({ key, index }) {
    const core = cores.get(key)
    const proof = await core.proof({ block: { index, nodes: 0 }, upgrade: { start: 0, length: core.length } })
    return c.encode(wire.data, { ...proof, request: 0, manifest: core.manifest })
  },
  async verify({ key, proof }) {
    const decoded = c.decode(wire.data, bytes(proof))
    return `${(await cores.get(key).verifyFullyRemote(decoded)).length} ${decoded.block.value.toString('base64')}`
  },
  signable: ({ key, length, fork }) => cores.get(key).signable(length, fork),
  echo({ key, name }) {
    const extension = cores.get(key).registerExtension(name, { encoding: 'binary', onmessage: (message, peer) => extension.send(Buffer.concat([message, message]), peer) })
  },
  failures: () => failures
})
