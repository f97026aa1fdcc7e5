import { useEffect, useState } from "preact/hooks";
import { Loading } from "../components/states.tsx";
import { parseHash } from "../hooks/use-hash-route.ts";
import { useLoad } from "../hooks/use-load.ts";
import { type KeyAccess, loadKeyAccess, SessionContext } from "./session.ts";
import { Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";

const API_KEY_STORAGE_NAME = "shoal.apiKey";
const NOTICE_MS = 5000;

/** `shoal serve` prints a link with the key in its fragment, which a browser never sends to a server. */
function keyInLink(): string | undefined {
  const { path, query } = parseHash(location.hash);
  return (path[0] === "sign-in" && query.get("key")) || undefined;
}

/** Removes the key from the address bar, so that it is not shared by copying the URL. */
function takeKeyFromLink(): string | undefined {
  const key = keyInLink();
  if (key) history.replaceState(null, "", "#/");
  return key;
}

export function App() {
  const [access, setAccess] = useState<KeyAccess | undefined>(undefined);
  const [notice, setNotice] = useState<{ text: string } | undefined>(undefined);

  async function signIn(key: string) {
    setAccess(await loadKeyAccess(key));
    sessionStorage.setItem(API_KEY_STORAGE_NAME, key);
  }
  function signOut() {
    sessionStorage.removeItem(API_KEY_STORAGE_NAME);
    setAccess(undefined);
    restoredSession.reload();
  }
  const restoredSession = useLoad(async () => {
    const key = takeKeyFromLink() ?? sessionStorage.getItem(API_KEY_STORAGE_NAME);
    if (key) await signIn(key);
  }, []);
  useEffect(() => {
    // Opening the link in a tab that already shows the console changes only the URL's fragment.
    const reloadForLink = () => keyInLink() && location.reload();
    addEventListener("hashchange", reloadForLink);
    return () => removeEventListener("hashchange", reloadForLink);
  }, []);
  useEffect(() => {
    const timer = setTimeout(() => setNotice(undefined), NOTICE_MS);
    return () => clearTimeout(timer);
  }, [notice]);

  if (!access)
    return restoredSession.isLoading ? (
      <Loading />
    ) : (
      <SignIn signIn={signIn} restoreError={restoredSession.error} />
    );
  return (
    <SessionContext.Provider value={{ ...access, signOut, announce: (text) => setNotice({ text }) }}>
      <Shell />
      <div class="notice" role="status">
        {notice?.text && <p>{notice.text}</p>}
      </div>
    </SessionContext.Provider>
  );
}
