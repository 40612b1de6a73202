// Keeps the form of a new run over a reload. IndexedDB can hold the file too.

const finished = (request) => new Promise((resolve, reject) => {
  request.onsuccess = () => resolve(request.result);
  request.onerror = () => reject(request.error);
});

// A browser that refuses storage costs only the draft.
async function withDrafts(action) {
  try {
    const opening = indexedDB.open("islandshop");
    opening.onupgradeneeded = () => opening.result.createObjectStore("drafts");
    const database = await finished(opening);
    return await finished(action(database.transaction("drafts", "readwrite").objectStore("drafts")));
  } catch {
    return undefined;
  }
}

export const loadDraft = () => withDrafts((drafts) => drafts.get("new run"));
export const saveDraft = (draft) => withDrafts((drafts) => drafts.put(draft, "new run"));
