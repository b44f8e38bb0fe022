import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { AddressRules, isPublicAddress } from '../../src/platform/outbound/address-rules.js';
import { underRules } from '../../src/platform/outbound/lookup.js';
import { parseRetryAfter } from '../../src/platform/outbound/retry-after.js';

// These are pure functions: nothing in this file opens a socket or looks up a name.
fc.configureGlobal({ seed: 20261220, numRuns: 300 });

const words = (text) => text.trim().split(/\s+/);
const rules = (allowHosts = [], operatorOrigins = []) =>
  new AddressRules({ allowHosts, operatorOrigins });

const resolvingTo = (addresses) => async () => addresses.map((address) => ({ address, family: 0 }));

describe('addresses', () => {
  test.each(
    words(`11.0.0.1 172.15.255.255 172.32.0.0 100.128.0.0 2a00::1 ::ffff:11.0.0.1 64:ff9b::b00:1`),
  )('%s is public', (address) => {
    expect(isPublicAddress(address)).toBe(true);
  });

  test.each(
    words(`
      0.0.0.0 0.1.2.3 127.0.0.1 127.255.255.254 10.0.0.1 172.16.0.0 172.31.255.255 192.168.0.1
      169.254.0.1 100.64.0.1 192.0.0.1 192.0.2.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
      :: ::1 fe80::1 fe80::1%eth0 fec0::1 fd00::1 ff02::1 2001:db8::1 100::1 4000::1
      ::7f00:1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:0:7f00:1 64:ff9b::a00:1 64:ff9b:1::b00:1
      2002:7f00:1:: 2001:0:b00:1::1 example.com 184549377 011.0.0.1`),
  )('%s is not public', (address) => {
    expect(isPublicAddress(address)).toBe(false);
  });

  test('judges an IPv4 address the same inside an IPv6 one', () => {
    fc.assert(
      fc.property(fc.ipV4(), fc.constantFrom('::ffff:', '64:ff9b::'), (address, prefix) => {
        expect(isPublicAddress(prefix + address)).toBe(isPublicAddress(address));
      }),
    );
  });

  test('refuses a name when any one of its addresses is not public', async () => {
    const answering = (...addresses) =>
      underRules(resolvingTo(addresses), rules().admit('https://files.test'))('files.test');
    await expect(answering('11.0.0.1', '2a00::1')).resolves.toHaveLength(2);
    await expect(answering('11.0.0.1', '::1')).rejects.toMatchObject({ code: 'refused_url' });
  });
});

describe('a range that is opened for one call', () => {
  const admit = (url) => rules().admit(url, undefined, ['10.20.0.0/16', 'fd00:1::/32']);
  const resolve = (url, ...addresses) =>
    underRules(resolvingTo(addresses), admit(url))('printer.test');

  test('admits its addresses, also by plain HTTP, and no other private one', () => {
    expect(admit('http://10.20.3.4:631/').exempt).toBe(true);
    expect(admit('http://[fd00:1::9]:631/').exempt).toBe(true);
    expect(() => admit('https://10.21.3.4/')).toThrow('not a public');
    expect(() => admit('http://11.0.0.1/')).toThrow('https://');
  });

  test('judges a name by every address that it resolves to', async () => {
    await expect(resolve('http://printer.test', '10.20.3.4')).resolves.toHaveLength(1);
    await expect(resolve('https://printer.test', '11.0.0.1')).resolves.toHaveLength(1);
    await expect(resolve('http://printer.test', '11.0.0.1')).rejects.toThrow('https://');
    await expect(resolve('https://printer.test', '10.20.3.4', '10.21.0.1')).rejects.toThrow(
      'not a public',
    );
  });
});

describe('URLs', () => {
  test.each(words(`https://files.example/a?b https://files.example:8443 https://[2a00::1]/`))(
    'admits %s, still to be checked when it connects',
    (url) => {
      expect(rules().admit(url).exempt).toBe(false);
    },
  );

  test.each([
    ['/hunter2', 'not valid'],
    ['http://files.example/hunter2', 'must start with https://'],
    ['file:///hunter2', 'must start with https://'],
    ['data:,hunter2', 'must start with https://'],
    ['https://user:hunter2@files.example/', 'user name or password'],
    ['https://hunter2@files.example/', 'user name or password'],
    ...words(`
      localhost LOCALHOST. app.localhost 127.1 0x7f.1 2130706433 0177.0.0.1 127.0.0.1. ①②⑦.0.0.1
      0 [::1] [::ffff:10.0.0.1]`).map((host) => [`https://${host}/?hunter2`, 'not a public']),
  ])('refuses %s, and says why without quoting it', (url, why) => {
    expect(() => rules().admit(url)).toThrow(why);
    expect(() => rules().admit(url)).not.toThrow('hunter2');
  });

  test.each([
    ['files.test', 'http://files.test:8080/', true],
    ['Files.Test', 'http://FILES.test/', true],
    ['files.test:80', 'http://files.test/', true],
    ['files.test:443', 'https://files.test/', true],
    ['::1', 'http://[::1]:8080/', true],
    ['[::1]:8080', 'http://[0::1]:8080/', true],
    ['files.test:80', 'https://files.test/', false],
    ['files.test:8080', 'https://files.test:8081/', false],
    ['files.test', 'https://sub.files.test/', false],
    ['files.test', 'https://files.test.example/', false],
  ])('allowing %s exempts %s: %s', (entry, url, exempt) => {
    expect(rules([entry]).admit(url).exempt).toBe(exempt);
  });

  test("exempts an operator's origin, and no other port or scheme of its host", () => {
    const operator = rules([], ['http://127.0.0.1:4000/vendor']);
    expect(operator.admit('http://127.0.0.1:4000/token').exempt).toBe(true);
    expect(() => operator.admit('http://127.0.0.1:4001/')).toThrow('https://');
    expect(() => operator.admit('https://127.0.0.1:4000/')).toThrow('not a public');
  });

  test('refuses credentials and other schemes on an allowed host too', () => {
    expect(() => rules(['files.test']).admit('http://a:b@files.test/')).toThrow('password');
    expect(() => rules(['files.test']).admit('ftp://files.test/')).toThrow('https://');
  });

  test.each(['https://files.test', 'files.test/a', '*.test', 'files.test:99999', '10.0.0.0/8', ''])(
    'tells the operator that %j is not a host',
    (entry) => {
      expect(() => rules([entry])).toThrow('must be a host or host:port');
    },
  );
});

describe('Retry-After', () => {
  test.each([
    ['0', 0],
    ['120', 120_000],
    ['1.5', 1500],
    ['999999999999', 3_600_000],
    ['Sun, 20 Dec 2026 12:00:30 GMT', 30_000],
    ['Sunday, 20-Dec-26 12:00:30 GMT', 30_000],
    ['Sun Dec 20 12:00:30 2026', 30_000],
    ['Sun, 20 Dec 2026 11:00:00 GMT', 0],
    ['-1', undefined],
    ['soon 5', undefined],
    [undefined, undefined],
  ])('reads %j as a wait of %j ms', (header, wait) => {
    expect(parseRetryAfter(header, Date.UTC(2026, 11, 20, 12))).toBe(wait);
  });
});
