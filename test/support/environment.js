import vm from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';
import { requireOnce } from './load-once.js';

/**
 * Jest's own global object is a proxy, through which every use of `Object` or `Promise` must pass.
 * This has the same globals on an ordinary object, where the application runs at its usual speed.
 */
export default class PlainEnvironment extends TestEnvironment {
  constructor(config, context) {
    super(config, context);
    const proxied = this.global;
    this.context = this.global = vm.createContext(vm.constants.DONT_CONTEXTIFY);
    for (const name of Reflect.ownKeys(proxied)) {
      if (!(name in this.global)) this.global[name] = proxied[name];
    }
    const { Symbol: symbols } = this.global;
    symbols.dispose ??= Symbol.dispose;
    symbols.asyncDispose ??= Symbol.asyncDispose;
    Object.assign(this.global, { global: this.global, requireOnce });
    // The application runs outside this context, and must know the tests' values as its own.
    Object.assign(this.global, { ArrayBuffer, Date, Error, Map, Reflect, Set, String, Uint8Array });
    this.global.process.env = process.env;
  }
}
