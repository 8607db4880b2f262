import type { Clock } from '../../../driver/common/clock';
import { FAULTS_AFTER, FAULTS_BEFORE, type Fault } from './emr-errors';
import { type Quotas, RateLimits } from './rate-limits';

export interface ServiceOptions {
  readonly clock: Pick<Clock, 'now'>;
  readonly rateLimits?: boolean;
}

export interface ServiceCall<Action> {
  readonly action: Action;
  readonly input: object;
  readonly at: number;
}

/** A service in memory. It has no timers: each call, and `advance`, first catches up with the clock. */
export abstract class ServiceModel<Action extends string> {
  readonly calls: ServiceCall<Action>[] = [];
  /** Sees each call before it takes effect, and may change the model or choose a fault. */
  onCall: ((call: ServiceCall<Action>) => Fault | undefined | void) | undefined;

  private readonly clock: ServiceOptions['clock'];
  private readonly limits: RateLimits | undefined;
  private readonly planned: { action: Action; fault: Fault; times: number }[] = [];
  private turn: Promise<unknown> = Promise.resolve();

  constructor({ clock, rateLimits = true }: ServiceOptions, quotas: Quotas) {
    this.clock = clock;
    this.limits = rateLimits ? new RateLimits(quotas) : undefined;
  }

  callsTo(action: Action) {
    return this.calls.filter((call) => call.action === action);
  }

  failNext(action: Action, fault: Fault, times = 1) {
    this.planned.push({ action, fault, times });
  }

  advance(): Promise<void> {
    return this.inTurn(() => undefined);
  }

  call(action: Action, input: object): Promise<object> {
    return this.inTurn(() => {
      const call = { action, input, at: this.now };
      this.calls.push(call);
      const fault = this.faultFor(call);
      if (fault && fault in FAULTS_BEFORE) throw FAULTS_BEFORE[fault as keyof typeof FAULTS_BEFORE]();
      const output = this.perform(action, input);
      if (fault) throw FAULTS_AFTER[fault as keyof typeof FAULTS_AFTER]();
      return output;
    });
  }

  protected get now() {
    return this.clock.now();
  }

  protected abstract catchUp(): Promise<void>;

  protected abstract perform(action: Action, input: object): object;

  private inTurn<T>(act: () => T): Promise<T> {
    const result = this.turn.then(async () => {
      await this.catchUp();
      return act();
    });
    this.turn = result.catch(() => undefined);
    return result;
  }

  private faultFor(call: ServiceCall<Action>): Fault | undefined {
    if (this.limits && !this.limits.take(call.action, call.at)) return 'throttle';
    const chosen = this.onCall?.(call);
    if (chosen) return chosen;
    const plan = this.planned.find(({ action, times }) => action === call.action && times > 0);
    if (plan) plan.times--;
    return plan?.fault;
  }
}
