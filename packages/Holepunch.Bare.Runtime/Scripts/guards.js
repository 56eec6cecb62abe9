// Closes the ways in which one built-in operation could take the host's whole stack or memory.
const { apply, defineProperty, deleteProperty, getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect

// A second realm would come without these guards, and Bare has neither of the others.
for (const name of ['ShadowRealm', 'Intl', 'Temporal']) delete globalThis[name]

// The engine notices an allocation only once it is made, and these fill a gigabyte in one step.
for (const name of ['repeat', 'padStart', 'padEnd']) {
  const original = String.prototype[name]
  String.prototype[name] = function (amount, filler) {
    const text = this === null || this === undefined ? this : `${this}`
    const count = +amount
    if (count < 2 ** 53) natives.reserve(2 * count * (name === 'repeat' ? text?.length : 1))
    return apply(original, text, [count, filler])
  }
}

// The engine's own walk does not watch the stack, and a reviver can give it a cycle.
const { parse } = JSON
const { keys } = Object
JSON.parse = (text, reviver) => (typeof reviver === 'function' ? revive({ '': parse(text) }, '', reviver) : parse(text))

function revive(holder, key, reviver) {
  const value = holder[key]
  for (const name of typeof value === 'object' && value !== null ? keys(value) : []) {
    const revived = revive(value, name, reviver)
    if (revived === undefined) deleteProperty(value, name)
    else defineProperty(value, name, { value: revived, writable: true, enumerable: true, configurable: true })
  }
  return apply(reviver, holder, [key, value])
}

// Built-in methods can be made to call each other without end, as by `error.name = error`, where the engine checks
// neither stack nor time. An overflow would end the process, so each method gets a proxy that does.
const proxies = new Map()
// Math never passes an object on, eval is checked already and must keep its identity, and Proxy is a constructor.
const done = new Set([Math, eval, Proxy])
const members = []
const iterator = [].values()
const pending = [globalThis, iterator, iterator.drop(0), Iterator.from({ next() {} }), ''[Symbol.iterator](), ''.matchAll(/./g)]
pending.push(new Map().keys(), new Set().keys(), function* () {}, async function* () {}, async () => {}, (async function* () {})().drop?.(0))
pending.push(globalThis.AsyncIterator?.from?.({ next() {} }))

function guarded(value) {
  if (typeof value !== 'function' || done.has(value) || Object.hasOwn(value, 'prototype') || value === Function.prototype) {
    pending.push(value)
    return value
  }
  if (!proxies.has(value)) proxies.set(value, natives.guard(value))
  return proxies.get(value)
}

while (pending.length > 0) {
  const owner = pending.pop()
  if (Object(owner) !== owner || done.has(owner)) continue
  done.add(owner)
  pending.push(getPrototypeOf(owner))
  for (const key of ownKeys(owner)) {
    const member = getOwnPropertyDescriptor(owner, key)
    const changes = 'value' in member ? { value: guarded(member.value) } : { get: guarded(member.get), set: guarded(member.set) }
    if (changes.value !== member.value || changes.get !== member.get || changes.set !== member.set) members.push([owner, key, changes])
  }
}

members.forEach((member) => defineProperty(member[0], member[1], member[2]))
