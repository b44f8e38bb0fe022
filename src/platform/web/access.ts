import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  type Type,
  UseGuards,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request } from 'express';
import type { Caller } from '../actor.js';

/** Who may use a route. One that declares nothing is refused to everybody. */
export const Access = Reflector.createDecorator<'public' | 'member' | 'admin' | 'machine'>();

export const Public = () => Access('public');

/** For routes under `/o/:org`. */
export const ForMembers = () => Access('member');
export const ForAdmins = () => Access('admin');

/** For routes under `/api`, `/hooks` and `/ipp`. They see no cookie; the guard checks their credential. */
export const ForMachines = (guard: Type<CanActivate>) =>
  applyDecorators(Access('machine'), UseGuards(guard));

export const MACHINE_PATH = /^\/(api|hooks|ipp|metrics)(\/|$)/i;

const callers = new WeakMap<Request, Caller>();

export function setCaller(request: Request, caller: Caller): void {
  callers.set(request, caller);
}

export function callerOf(request: Request): Caller | undefined {
  return callers.get(request);
}

export const CurrentCaller = createParamDecorator((_: unknown, context: ExecutionContext) => {
  const caller = callerOf(context.switchToHttp().getRequest<Request>());
  if (!caller) throw new Error('@CurrentCaller() needs @ForMembers() or @ForAdmins()');
  return caller;
});
