import type { Request } from 'express';
import { formDataOf, formOf, type Host, messagePage, paramsOf, Refusal } from '../kit/index.js';
import { contentFor } from './documents.js';
import { accountsPage, filePage, folderPage } from './files-page.js';
import type { Store } from './store.js';
import type { Item } from './tree.js';

const MAX_AT_ONCE = 500;

/** The pages on which a person adds, edits, renames, moves and deletes files. */
export function serveFilesPage(store: Store, { routes }: Host): void {
  const { standIn, tree, facts } = store;
  const refuse = (status: number, message: string) =>
    new Refusal(status, messagePage(facts.name, 'That did not work', message));

  function itemWith(id: string | undefined): Item {
    const item = tree.get(id);
    if (!item || item.trashed) throw refuse(404, 'There is no such file or folder.');
    return item;
  }

  /** Returns the folder to show afterwards. */
  async function act(item: Item, req: Request): Promise<string | undefined> {
    const { action, text = '', count = '1', to, name: typed } = formOf(req);
    const name = () => {
      if (!typed?.trim() || typed.includes('/')) throw refuse(400, 'Enter a name with no slash.');
      return typed.trim();
    };
    if (action === 'folder') return tree.add(item, name(), 'folder').id;
    if (action === 'add') {
      const copies = Math.min(Number(count), MAX_AT_ONCE);
      const content = await contentFor(name(), text);
      for (let number = 1; number <= copies; number++) {
        tree.add(item, copies > 1 ? `${number} ${name()}` : name(), 'file', content);
      }
      return item.id;
    }
    if (action === 'edit') return tree.edit(item, await contentFor(item.name, text)).parentId;
    if (action === 'rename') return tree.rename(item, name()).parentId;
    if (action === 'move') return tree.move(item, itemWith(to)).parentId;
    if (action === 'delete') return tree.trash(item).parentId;
    throw refuse(400, 'There is no such action.');
  }

  routes.get('/sandbox', (_req, res) => {
    res.send(accountsPage(store));
  });
  routes.get('/sandbox/:id', (req, res) => {
    const item = itemWith(paramsOf(req).id);
    res.send(item.kind === 'folder' ? folderPage(store, item) : filePage(store, item));
  });
  routes.post('/sandbox/:id', standIn.operation('page'), async (req, res) => {
    res.redirect(303, `/sandbox/${(await act(itemWith(paramsOf(req).id), req)) ?? ''}`);
  });
  routes.post('/sandbox/:id/upload', standIn.operation('page', { raw: true }), async (req, res) => {
    const folder = itemWith(paramsOf(req).id);
    const form = await formDataOf(req);
    for (const file of form.getAll('file')) {
      if (typeof file === 'string' || !file.name) continue;
      tree.add(folder, file.name, 'file', { bytes: await file.bytes(), text: file.name });
    }
    res.redirect(303, `/sandbox/${folder.id}`);
  });
}
