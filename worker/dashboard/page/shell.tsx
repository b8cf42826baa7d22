import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Finding } from "../../../shared/schema/status.js";
import { linkTo } from "./base/address.js";
import { type Api, createApi } from "./base/api.js";
import { Market } from "./market.js";
import { Overview } from "./overview.js";
import { Findings } from "./parts/findings.js";
import { Empty, Notices } from "./parts/layout.js";
import { Loaded, useLoad } from "./parts/load.js";
import { describeState } from "./parts/state.js";

type Props = { token: string; market: string | null; onSignOut: (refused: boolean) => void };

export function Shell({ token, market, onSignOut }: Props): VNode {
  const connect = (): Api => createApi({ token, onRefused: () => onSignOut(true) });
  // Every load depends on `api`, so a new one refreshes the whole page.
  const [api, setApi] = useState(connect);
  const refresh = (): void => setApi(connect());
  const list = useLoad(api.markets, [api]);
  // Apart from the list, so that a market can be switched off while the status cannot be read.
  const status = useLoad(api.status, [api]);
  const findingsOf = (name: string): Finding[] | undefined =>
    status.data?.markets.find((condition) => condition.market === name)?.findings;
  const main = useRef<HTMLElement>(null);

  useEffect(() => {
    document.title = `${market ?? "Markets"} · tjap`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [market]);

  return (
    <div class="shell">
      <header>
        <a class="brand" href={linkTo(null)}>
          <img src="dashboard/icon.svg" alt="" width="24" height="24" /> tjap
        </a>
        <nav aria-label="Markets">
          <a href={linkTo(null)} aria-current={market === null && "page"}>
            All markets
          </a>
          {list.data?.markets.map((row) => (
            <a href={linkTo(row.market)} aria-current={market === row.market && "page"}>
              <span class={`dot ${describeState(row).tone}`} title={describeState(row).label} />
              <bdi>{row.market}</bdi>
            </a>
          ))}
        </nav>
        <div class="actions">
          <button type="button" onClick={refresh}>
            Refresh
          </button>
          <button type="button" onClick={() => onSignOut(false)}>
            Sign out
          </button>
        </div>
      </header>
      <main ref={main} tabIndex={-1} class="stack">
        {list.data && status.error !== undefined && (
          <Notices tone="bad" texts={[`The status cannot be read. ${status.error}`]} />
        )}
        <Findings findings={status.data?.findings} />
        <Loaded load={list}>
          {({ markets, now }) => {
            if (market === null)
              return <Overview api={api} markets={markets} findingsOf={findingsOf} now={now} />;
            const shown = markets.find((candidate) => candidate.market === market);
            if (!shown) return <Empty>There is no market named “{market}”.</Empty>;
            return (
              <Market
                key={market}
                api={api}
                status={shown}
                findings={findingsOf(market)}
                now={now}
                onChange={refresh}
              />
            );
          }}
        </Loaded>
      </main>
    </div>
  );
}
