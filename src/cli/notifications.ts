import { Command } from 'commander';
import type { ClientRef } from '../printing/notifications/callback-secrets.js';
import { CallbacksService } from '../printing/notifications/callbacks.service.js';
import { type JsonOption, print, withJson, withPortal } from './command.js';

interface Options extends JsonOption {
  replace?: string;
}

type Change = (callbacks: CallbacksService, ref: ClientRef, options: Options) => Promise<void>;

export function notificationsCommand(): Command {
  const notifications = new Command('notifications').description(
    'Manage the callback through which a shared client’s provider reports on jobs.',
  );
  const add = (name: string, description: string, change?: Change) =>
    withJson(notifications, `${name} <provider>`, description).action(
      (provider: string, options: Options) => run(provider, options, change),
    );

  add('status', 'Show where the callback points.');
  add('on', 'Point the callback at this portal, with a new secret.', (callbacks, ref, options) =>
    callbacks.turnOn(ref, options.replace),
  ).option('--replace <host>', 'take the callback over from this host');
  add('off', 'Stop notifications to this portal.', (callbacks, ref) => callbacks.turnOff(ref));
  return notifications;
}

function run(provider: string, options: Options, change?: Change): Promise<void> {
  return withPortal(async ({ app, config }) => {
    const callbacks = app.get(CallbacksService);
    const ref = { provider, organizationId: undefined };
    await change?.(callbacks, ref, options);
    const found = await callbacks.read(ref);
    const text =
      found.state === 'elsewhere'
        ? `The callback points to ${found.host}. To take it over: platen notifications on ${provider} --replace ${found.host}`
        : `Notifications to ${config.publicUrl} are ${found.state}.`;
    print(found, text, options);
  });
}
