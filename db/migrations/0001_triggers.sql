-- Drizzle cannot describe triggers. As triggers, these also hold for writes that a host app makes itself.
CREATE TRIGGER auth_grants_count_up AFTER INSERT ON auth_grants
WHEN NOT EXISTS (
  SELECT 1 FROM auth_grants WHERE user_id = NEW.user_id AND +role_id = NEW.role_id AND scope <> NEW.scope
)
BEGIN
  UPDATE auth_roles SET user_count = user_count + 1 WHERE id = NEW.role_id;
END;
--> statement-breakpoint
CREATE TRIGGER auth_grants_count_down AFTER DELETE ON auth_grants
WHEN NOT EXISTS (SELECT 1 FROM auth_grants WHERE user_id = OLD.user_id AND +role_id = OLD.role_id)
BEGIN
  UPDATE auth_roles SET user_count = user_count - 1 WHERE id = OLD.role_id;
END;
--> statement-breakpoint
-- The feed that guards follow: whatever makes an access token's claims untrue.
CREATE TRIGGER auth_sessions_revoke AFTER DELETE ON auth_sessions
WHEN OLD.mode = 'token' AND OLD.expires_at > (unixepoch() - 1) * 1000
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('session', OLD.id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_users_revoke AFTER UPDATE OF uniquifier, active ON auth_users
WHEN OLD.uniquifier <> NEW.uniquifier OR OLD.active <> NEW.active
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('user', OLD.id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_users_revoke_deleted AFTER DELETE ON auth_users
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('user', OLD.id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_grants_revoke_added AFTER INSERT ON auth_grants
WHEN NEW.scope = '' AND EXISTS (SELECT 1 FROM auth_sessions WHERE user_id = NEW.user_id)
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('user', NEW.user_id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_grants_revoke_removed AFTER DELETE ON auth_grants
WHEN OLD.scope = '' AND EXISTS (SELECT 1 FROM auth_sessions WHERE user_id = OLD.user_id)
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('user', OLD.user_id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_roles_revoke AFTER UPDATE OF name, permissions ON auth_roles
WHEN OLD.name <> NEW.name OR OLD.permissions <> NEW.permissions
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('role', OLD.name);
END;
--> statement-breakpoint
CREATE TRIGGER auth_clients_revoke AFTER UPDATE OF uniquifier, permissions ON auth_clients
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('client', OLD.id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_clients_revoke_deleted AFTER DELETE ON auth_clients
BEGIN
  INSERT INTO auth_revocations (type, subject) VALUES ('client', OLD.id);
END;
--> statement-breakpoint
CREATE TRIGGER auth_activity_count AFTER INSERT ON auth_activity
WHEN NEW.action IN ('user.created', 'user.signed_in', 'user.sign_in_failed')
BEGIN
  INSERT INTO auth_daily_counts (day, action, count) VALUES (NEW.at / 86400000, NEW.action, 1)
  ON CONFLICT (day, action) DO UPDATE SET count = count + 1;
END;
