import { useEffect, useState } from "preact/hooks";
import { Loading } from "../components/states.tsx";
import { useLoad } from "../hooks/use-load.ts";
import { type KeyAccess, loadKeyAccess, SessionContext } from "./session.ts";
import { Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";

const API_KEY_STORAGE_NAME = "shoal.apiKey";
const NOTICE_MS = 5000;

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
    const key = sessionStorage.getItem(API_KEY_STORAGE_NAME);
    if (key) await signIn(key);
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
