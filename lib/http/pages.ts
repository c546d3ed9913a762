import type { ContentfulStatusCode } from "hono/utils/http-status";
import type { ErrorCode } from "../../schema/errors.ts";
import type { Catalogue, Translate } from "../../schema/messages.ts";
import type { Features, Markup, PageProps, View } from "../../schema/pages.ts";
import type { Problem as ProblemBody } from "../../schema/responses.ts";
import { randomSecret } from "../base/crypto/random.ts";
import { Problem } from "../base/problem.ts";
import { brandOf } from "../base/settings/brand.ts";
import { isProvider, type Settings } from "../base/settings/settings.ts";
import { translator } from "../base/translate.ts";
import { nextUrlOrLog, pathTo, redirect, wantsPage } from "./browser.ts";
import { readSessionCookies } from "./cookies.ts";
import type { EndpointSpec } from "./endpoint.ts";
import { type ProblemFormat, problemJson } from "./failure.ts";
import type { Http } from "./hono.ts";
import { submittedFields } from "./input.ts";
import { redirectIfSignedIn } from "./live-session.ts";
import { pageHeaders } from "./page-headers.ts";
import type { Page } from "./reply.ts";
import { answerOnce, markForms } from "./resubmission.ts";

/** The texts, layout and shared views that ui/ provides. */
export interface Site {
  texts: Catalogue;
  layout(props: PageProps, content: Markup): Markup;
  errorView: View;
  notFoundView: View;
  /** Shown in place of any sign-in form when a second factor is required. */
  secondStepView: View<Partial<ProblemBody>>;
}

export interface Showing {
  status?: number;
  problem?: ProblemBody;
  notice?: string;
}

export interface Pages {
  show<Data>(c: Http, view: View<Data>, data: Data, showing?: Showing): Promise<Page>;
  /** The handler of a GET that exists only as a page. */
  page(view: View): (c: Http) => Promise<Response>;
  /** Like `page`, for a sign-in page, which a signed-in browser skips. */
  signInPage(view: View): (c: Http) => Promise<Response>;
  /** Sets the view that shows this request's error: for `code`, or without it for every other error. */
  onError<Data>(c: Http, view: View<Data>, data: Data, code?: ErrorCode): void;
  /** For the spec of an endpoint that has pages. */
  withPages: Required<Pick<EndpointSpec, "errors" | "around">>;
}

const NEEDS_LOGIN = ["authentication_required", "invalid_token", "fresh_login_required"];

const SIGN_IN_PAGES = ["/login", "/register", "/passwordless"];

export function createPages(site: Site): Pages {
  const retries = new WeakMap<Request, { view: View<unknown>; data: unknown; code?: ErrorCode }[]>();

  async function show<Data>(
    c: Http,
    view: View<Data>,
    data: Data,
    { status = 200, ...showing }: Showing = {},
  ): Promise<Page> {
    const templates = c.env.config.pages?.templates ?? {};
    const props = await propsFor(c, site, view, data, showing);
    const content = view.render(props);
    const body = (await templates[view.name]?.(props, content)) ?? content;
    const page = site.layout(props, body);
    const markup = await ((await templates.layout?.({ ...props, data: body }, page)) ?? page).toString();
    const html = `<!doctype html>${markForms(c, markup)}`;
    return c.html(html, status as ContentfulStatusCode, pageHeaders(c, props)) as Page;
  }

  const errors: ProblemFormat = (c, problem) => {
    if (!wantsPage(c)) return problemJson(c, problem);
    // A Basic challenge would make the browser ask for a password over the page.
    if (problem.status === 401) c.header("WWW-Authenticate", `Bearer realm="${c.env.settings.realm}"`);
    if (NEEDS_LOGIN.includes(problem.code)) {
      const { pathname, search } = new URL(c.req.url);
      const next = c.req.method === "GET" ? pathname + search : undefined;
      // A form that was not carried out must not look as if it had been.
      const notice = problem.code === "fresh_login_required" || !next ? "again" : undefined;
      return redirect(c, pathTo(c, "/login", { next, notice }));
    }
    if (problem.mfa_token)
      return show(c, site.secondStepView, problem, { status: problem.status, notice: problem.completed });
    const named = retries.get(c.req.raw) ?? [];
    const retry = named.find(({ code }) => code === problem.code) ?? named.find(({ code }) => !code);
    // An app's own error page shows its 404s too, unless it has one for them.
    const { error, not_found } = c.env.config.pages?.templates ?? {};
    if (!retry && problem.code === "not_found" && (not_found || !error))
      return show(c, site.notFoundView, undefined, { status: 404 });
    const { view, data } = retry ?? { view: site.errorView as View<unknown>, data: undefined };
    return show(c, view, data, { status: problem.status, problem });
  };

  return {
    show,
    withPages: { errors, around: answerOnce },
    signInPage: (view) => async (c) => (await redirectIfSignedIn(pagesOnly(c))) ?? show(c, view, undefined),
    page: (view) => (c) => show(pagesOnly(c), view, undefined),
    onError: (c, view, data, code) =>
      void retries.set(c.req.raw, [...(retries.get(c.req.raw) ?? []), { view, data, code }]),
  };
}

/** For a GET that has no JSON form. */
export function pagesOnly(c: Http): Http {
  if (wantsPage(c)) return c;
  c.header("Allow", "POST");
  throw new Problem("method_not_allowed");
}

/** Middleware for a route that has no JSON form at all. */
export function browsersOnly(c: Http, next: () => Promise<void>): Promise<void> {
  if (!wantsPage(c)) throw new Problem("not_found", { detail: "This is a page, which only a browser gets." });
  return next();
}

/** Picked one by one, because templates must not be handed the secrets that stand beside them. */
const FEATURE_SETTINGS = [
  "registerable",
  "recoverable",
  "changeable",
  "confirmable",
  "passwordless",
  "totp",
  "providers",
  "organizations",
  "apiKeys",
  "identities",
  "passwordMinLength",
  "passwordRequired",
  "passwordConfirm",
  "rememberByDefault",
  "turnstileSiteKey",
] as const;

const featuresOf = (settings: Settings): Features => ({
  ...(Object.fromEntries(FEATURE_SETTINGS.map((name) => [name, settings[name]])) as Pick<
    Settings,
    (typeof FEATURE_SETTINGS)[number]
  >),
  remembersDevices: settings.mfaRememberFor !== undefined,
  // WebAuthn works on a domain name, not on an IP address.
  passkeys: settings.passkeys && !/^[\d.]+$|^\[/.test(new URL(settings.origin).hostname),
  openId: isProvider(settings),
});

/** A page may have its own text for one field's error. A message of the app's `profile` schema may be the key of a text. */
function worded(problem: ProblemBody, t: Translate): ProblemBody {
  const textOf = (key: string): string | undefined =>
    /^\w+\.[\w.]+$/.test(key) && t(key) !== key ? t(key) : undefined;
  const errors = problem.errors?.map((error) => {
    const { field, code, message } = error;
    // This is how Valibot and Zod say that a key is missing.
    const key = message.endsWith("received undefined") ? "profile.missing" : message;
    return { ...error, message: textOf(`field.${code}.${field}`) ?? textOf(key) ?? message };
  });
  return { ...problem, errors };
}

async function propsFor<Data>(
  c: Http,
  site: Site,
  { name, title }: View<Data>,
  data: Data,
  showing: Showing,
): Promise<PageProps<Data>> {
  const { settings, config, languages } = c.env;

  // An app names the languages of its own pages.
  const ui_locales = c.req.query("ui_locales")?.slice(0, 100);
  const { language, t } = translator([...(ui_locales?.split(" ") ?? []), ...languages], site.texts, config.messages);
  const next = nextUrlOrLog(c);
  // A user who has a session and follows a link to a sign-in page wants to sign in again.
  const prompt = readSessionCookies(c).length > 0 ? "login" : undefined;
  const noticeKey = `notice.${showing.notice ?? c.req.query("notice")}`;
  const props: PageProps<Data> = {
    name,
    title: title?.(data) ?? t(`${name}.title`),
    brand: brandOf(config),
    features: featuresOf(settings),
    profileFields: config.pages?.profileFields ?? [],
    language,
    languages: Object.keys({ ...site.texts, ...config.messages }),
    t,
    href: (path, query) =>
      pathTo(c, path, { next, ui_locales, prompt: SIGN_IN_PAGES.includes(path) ? prompt : undefined, ...query }),
    next,
    values: Object.fromEntries(Object.entries(submittedFields(c)).filter(([field]) => !field.includes("password"))),
    query: c.req.query(),
    problem: showing.problem && worded(showing.problem, t),
    may: (permission) => c.env.authority.includes(permission),
    impersonating: c.env.impersonating,
    // Only a known text is shown, so a link cannot put words on the page.
    notice: !showing.problem && site.texts.en?.[noticeKey] ? noticeKey : undefined,
    nonce: randomSecret(16),
    data,
    context: {},
  };
  return { ...props, context: (await config.pages?.context?.(props, c.req.raw)) ?? {} };
}
