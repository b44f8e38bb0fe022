import { describe, expect, test } from '@jest/globals';
import { OperatorService } from '../../src/admin/operator/operator.service.js';
import { platen } from '../support/process.js';
import { ippOffice, WAITING } from './office.js';

const office = ippOffice();
const addAsAdmin = ({ admin }, address) => office.service().add(admin.actor, address);
const openNetworks = ({ slug }, ...ranges) =>
  office.portal.app.get(OperatorService).setPrinterNetworks(slug, ranges);

describe('adding a network printer', () => {
  test('finds the path from a host, and speaks IPP 1.1 to a printer that knows no other', async () => {
    const printer = await office.standIn({ path: '/ipp', versions: ['1.1'] });
    const { id, print } = await office.add(`127.0.0.1:${printer.port}`);
    expect((await office.row(id)).vendorId).toBe(`ipp://127.0.0.1:${printer.port}/ipp`);
    await office.reaches(await print(), 'completed');
    expect(printer.tray.items).toHaveLength(1);
  });

  test('works from the command line, and lists it in the API as ipp', async () => {
    const { url } = await office.standIn();
    const args = [
      'printer',
      'add',
      '--org',
      office.organization.slug,
      '--name',
      'Hall',
      '--url',
      url,
      '--json',
    ];
    const { id } = JSON.parse((await platen(args, office.portal.environment).ended).stdout);
    expect((await office.partner.call('/printers')).body.data).toMatchObject([
      { id, name: 'Hall', provider: 'ipp' },
    ]);
    await expect(office.add(url)).rejects.toThrow('here already, as "Hall"');
  });

  test('says why when nothing is there, or it takes no format of ours', async () => {
    const printer = await office.standIn({ formats: ['application/PCLm'] });
    await expect(office.add(printer.url)).rejects.toThrow('Turn on AirPrint');
    await expect(office.add(`${printer.url}/other`)).rejects.toThrow('HTTP 404');
    await printer.turnOff();
    await expect(office.add(printer.url)).rejects.toThrow('Check that it is on');
  });

  test('never calls an address from the printer’s replies', async () => {
    const elsewhere = await office.standIn();
    const printer = await office.printer({ advertisedUrl: elsewhere.url });
    await office.reaches(await printer.print(), 'completed');
    expect([printer.tray.items.length, elsewhere.calls.count()]).toEqual([1, 0]);
  });
});

describe('an address that an admin types', () => {
  test('is not called if it is private, and the refusal points to the agent', async () => {
    const printer = await office.standIn({ tls: true });
    for (const address of [printer.url, `localhost:${printer.port}`]) {
      await expect(addAsAdmin(office.organization, address)).rejects.toThrow('run an agent');
    }
    expect(printer.calls.count()).toBe(0);
  });

  test('may be in a range that the operator has opened to that organization alone, until it is closed', async () => {
    const printer = await office.standIn();
    const other = await office.portal.organization();
    await openNetworks(office.organization, '127.0.0.0/8');
    await expect(addAsAdmin(other, printer.url)).rejects.toThrow('run an agent');
    const { id } = await addAsAdmin(office.organization, printer.url);
    const print = async () => (await office.partner.upload({ printer: id })).body.id;
    await office.reaches(await print(), 'completed');

    await openNetworks(office.organization);
    await office.reaches(await print(), 'failed');
    expect(printer.tray.items).toHaveLength(1);
    await expect(openNetworks(other, '10.0.0.1')).rejects.toThrow('CIDR');
  });
});

describe('a self-signed certificate', () => {
  test('is pinned on first use, and a new one gets nothing until an admin trusts it', async () => {
    const printer = await office.printer({ tls: true });
    expect((await office.row(printer.id)).certificate).toBe(printer.certificate().fingerprint256);
    await office.reaches(await printer.print(), 'completed');

    await printer.replaceCertificate();
    printer.calls.clear();
    const id = await printer.print();
    await office.reaches(id, WAITING, /certificate has changed/);
    const { fingerprint256 } = printer.certificate();
    expect((await office.row(printer.id)).newCertificate).toBe(fingerprint256);
    expect(printer.calls.count()).toBe(printer.calls.count('Get-Printer-Attributes'));

    const trust = (fingerprint) =>
      office.service().trustCertificate(office.organization.admin.actor, printer.id, fingerprint);
    await expect(trust('AA:BB')).rejects.toThrow('no longer presents');
    await trust(fingerprint256);
    await office.reaches(id, 'completed');
    expect(printer.tray.items).toHaveLength(2);
  });
});
